#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "health.grpc.pb.h"
#include "tests/grpc/peer.h"

namespace baton::testing {
namespace {

using grpc::health::v1::Health;
using grpc::health::v1::HealthCheckRequest;
using grpc::health::v1::HealthCheckResponse;

class GrpcHealth : public ::testing::Test {
 protected:
  GrpcHealth() {
    server_.serve_echo();
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    channel_ = grpc::CreateCustomChannel(server_.address(), grpc::InsecureChannelCredentials(), arguments);
    stub_ = Health::NewStub(channel_);
  }

  Peer server_;
  std::shared_ptr<grpc::Channel> channel_;
  std::unique_ptr<Health::Stub> stub_;
  grpc::ClientContext context_;
  HealthCheckRequest request_;
  HealthCheckResponse response_;
};

TEST_F(GrpcHealth, NodeIsServing) {
  ASSERT_TRUE(stub_->Check(&context_, request_, &response_).ok());
  EXPECT_EQ(response_.status(), HealthCheckResponse::SERVING);
}

TEST_F(GrpcHealth, UnknownServiceIsNotFound) {
  request_.set_service("nothing");
  EXPECT_EQ(stub_->Check(&context_, request_, &response_).error_code(), grpc::StatusCode::NOT_FOUND);
}

TEST_F(GrpcHealth, ReflectionListsTheServices) {
  // A message keeps the fields that it does not know, so one can carry the bytes of another protocol.
  using Bytes = HealthCheckRequest;
  const grpc::internal::RpcMethod method("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
                                         grpc::internal::RpcMethod::BIDI_STREAMING);
  const std::unique_ptr<grpc::ClientReaderWriter<Bytes, Bytes>> stream(
      grpc::internal::ClientReaderWriterFactory<Bytes, Bytes>::Create(channel_.get(), method, &context_));
  Bytes message;
  ASSERT_TRUE(message.ParseFromString("\x3a\x01*"));  // list_services: "*"
  ASSERT_TRUE(stream->Write(message));
  ASSERT_TRUE(stream->Read(&message));
  EXPECT_THAT(message.SerializeAsString(), ::testing::HasSubstr("baton.v1.Link"));
  EXPECT_THAT(message.SerializeAsString(), ::testing::HasSubstr("grpc.health.v1.Health"));
}

TEST_F(GrpcHealth, WatchDoesNotHoldUpAStop) {
  const auto watch = stub_->Watch(&context_, request_);
  ASSERT_TRUE(watch->Read(&response_));
  EXPECT_EQ(response_.status(), HealthCheckResponse::SERVING);
  server_.runtime->stop_serving();
  EXPECT_FALSE(watch->Read(&response_));
  EXPECT_FALSE(watch->Finish().ok());
}

}  // namespace
}  // namespace baton::testing
