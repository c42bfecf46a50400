baton_test(traces baton_steps)
