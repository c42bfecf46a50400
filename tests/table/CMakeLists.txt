baton_test(table baton_table rapidcheck)
