baton_test(cluster baton_workload baton_steps baton_history)
add_dependencies(cluster_test baton)
set_source_files_properties(paths.cpp PROPERTIES COMPILE_DEFINITIONS
                            "BATON_PROGRAM=\"$<TARGET_FILE:baton>\";BATON_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")
