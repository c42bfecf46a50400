baton_library(mysql baton_budget baton_grpc baton_posix baton_security baton_sql absl::strings absl::time)
