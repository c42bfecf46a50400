baton_library(local baton_client baton_grpc baton_posix absl::strings nlohmann_json::nlohmann_json)
