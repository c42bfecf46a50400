baton_library(sql baton_table SQLite::SQLite3 nlohmann_json::nlohmann_json absl::strings)
