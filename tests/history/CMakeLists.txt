baton_test(history baton_history rapidcheck)
target_compile_definitions(history_test PRIVATE BATON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
