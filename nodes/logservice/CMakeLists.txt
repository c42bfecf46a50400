baton_library(logservice baton_rpc baton_proto_log baton_proto_entry ZLIB::ZLIB)
