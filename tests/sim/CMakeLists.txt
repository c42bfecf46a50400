baton_test(sim baton_sim)
target_compile_definitions(sim_test PRIVATE BATON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
