baton_library(spec baton_core baton_base absl::strings)
