baton_library(table baton_ports baton_proto_meta baton_proto_region Boost::headers absl::strings absl::time)
