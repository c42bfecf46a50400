baton_test(engine baton_rocksdb baton_objects absl::strings rapidcheck)
