baton_library(sim_ports baton_ports)
