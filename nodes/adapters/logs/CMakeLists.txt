baton_library(stored_log baton_ports baton_logservice ZLIB::ZLIB)
