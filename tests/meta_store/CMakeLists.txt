baton_test(meta_store baton_sqlite)
