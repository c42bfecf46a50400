baton_library(commands baton_client)
