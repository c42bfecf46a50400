baton_test(health baton_watched baton_router)
