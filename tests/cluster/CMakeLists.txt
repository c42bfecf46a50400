baton_test(cluster baton_workload baton_steps)
add_dependencies(cluster_test baton)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH parent)
set_source_files_properties(paths.cpp PROPERTIES COMPILE_DEFINITIONS
                            "BATON_PROGRAM=\"$<TARGET_FILE:baton>\";BATON_SHARED_DATA=\"${parent}/shared/data\"")
