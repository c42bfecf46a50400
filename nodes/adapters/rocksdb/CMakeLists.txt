baton_library(rocksdb baton_ports baton_proto_engine PkgConfig::ROCKSDB ZLIB::ZLIB)
