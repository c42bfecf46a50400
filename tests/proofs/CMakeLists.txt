if(BATON_VERIFY)
  baton_test(proofs baton_verify_cli)
endif()
