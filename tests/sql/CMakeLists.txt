baton_test(sql baton_sql baton_fake_cluster rapidcheck)
