add_subdirectory(ports)
baton_library(sim baton_sim_ports baton_steps baton_history baton_datanode baton_logservice baton_metasrv
              baton_router absl::strings absl::time)
