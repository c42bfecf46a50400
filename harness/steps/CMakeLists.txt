baton_library(steps baton_spec absl::strings)
