baton_library(history baton_base absl::inlined_vector nlohmann_json::nlohmann_json)
