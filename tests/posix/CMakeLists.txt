baton_test(posix baton_posix)
