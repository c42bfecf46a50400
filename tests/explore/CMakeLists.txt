if(BATON_VERIFY)
  baton_test(explore baton_verify_cli)
  target_compile_definitions(explore_test PRIVATE BATON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endif()
