baton_test(grpc baton_grpc)
