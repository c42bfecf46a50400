baton_library(metrics baton_health baton_lines baton_ports baton_proto_meta absl::strings)
