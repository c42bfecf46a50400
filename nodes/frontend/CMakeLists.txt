add_subdirectory(json)
baton_library(frontend baton_grpc baton_ingest baton_json baton_sql baton_proto_frontend_grpc absl::strings
              Boost::headers)
