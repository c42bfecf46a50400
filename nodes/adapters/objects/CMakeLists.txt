baton_library(objects baton_ports)
