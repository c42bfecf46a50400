baton_test(merge baton_merge baton_real_cluster baton_router)
add_dependencies(merge_test baton)
