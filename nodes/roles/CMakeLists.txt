baton_library(roles baton_metasrv baton_datanode baton_router baton_frontend baton_logservice baton_local baton_backends
              baton_grpc baton_objects baton_posix baton_rocksdb baton_sqlite baton_trace baton_watched)
