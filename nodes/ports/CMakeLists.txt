baton_library(ports baton_base absl::strings)
