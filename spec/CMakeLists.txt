baton_library(spec baton_core)
