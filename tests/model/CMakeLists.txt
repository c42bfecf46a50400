if(BATON_VERIFY)
  baton_test(model baton_explore rapidcheck)
endif()
