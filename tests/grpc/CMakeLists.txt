baton_test(grpc baton_grpc baton_pki baton_rpc baton_proto_region)
