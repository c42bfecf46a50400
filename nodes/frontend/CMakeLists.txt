add_subdirectory(budget)
add_subdirectory(json)
baton_library(frontend baton_budget baton_dashboard baton_grpc baton_ingest baton_json baton_metrics baton_mysql
              baton_sql baton_proto_frontend_grpc baton_proto_rows_grpc absl::strings Boost::headers)
