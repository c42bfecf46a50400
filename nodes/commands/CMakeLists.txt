baton_library(commands baton_client baton_json absl::strings)
