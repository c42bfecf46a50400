baton_library(trace baton_ports)
