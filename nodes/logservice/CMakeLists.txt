baton_library(logservice baton_rpc baton_proto_log ZLIB::ZLIB)
