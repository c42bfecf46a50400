baton_library(test_support baton_ports GTest::gmock)
