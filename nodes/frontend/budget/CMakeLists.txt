baton_library(budget baton_base)
