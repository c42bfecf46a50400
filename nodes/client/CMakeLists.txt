baton_library(client baton_grpc baton_lines baton_proto_frontend_grpc absl::strings)
