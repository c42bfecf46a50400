baton_test(cli baton_cli)
