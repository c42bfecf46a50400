baton_library(posix baton_ports)
