set(stem ${CMAKE_CURRENT_BINARY_DIR}/etcd)
add_custom_command(OUTPUT ${stem}.pb.cc ${stem}.pb.h ${stem}.grpc.pb.cc ${stem}.grpc.pb.h DEPENDS etcd.proto
                   COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} etcd.proto
                           --cpp_out ${CMAKE_CURRENT_BINARY_DIR} --grpc_out ${CMAKE_CURRENT_BINARY_DIR}
                           --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
add_library(baton_proto_etcd STATIC ${stem}.pb.cc ${stem}.grpc.pb.cc)
target_include_directories(baton_proto_etcd SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(baton_proto_etcd PUBLIC protobuf::libprotobuf PkgConfig::GRPC)
add_dependencies(baton_generated baton_proto_etcd)

baton_library(etcd baton_stored_log baton_proto_etcd absl::time CURL::libcurl)
