baton_library(metasrv baton_rpc baton_health baton_proto_meta baton_proto_meta_records baton_proto_region absl::flat_hash_map
              absl::strings)
