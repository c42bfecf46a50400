baton_library(explore baton_spec absl::function_ref)
