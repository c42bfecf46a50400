#include <cstdlib>

#include "nodes/adapters/grpc/port.h"
#include "nodes/base/limits.h"
#include "tests/grpc/peer.h"

namespace baton::testing {
namespace {

using ::testing::HasSubstr;

TEST(GrpcTransport, DeliversMessagesOfEverySizeInOrder) {
  Peer server;
  Peer client;
  server.serve_echo();
  std::vector<std::string> messages{"", std::string(6 * limits::kMiB, 'x'), std::string("\0\xff", 2)};
  for (int i = 0; i < 3000; ++i) messages.push_back(std::string(i, 'y') + std::to_string(i));
  const auto& end = client.connect(server.address(), messages);
  ASSERT_TRUE(client.await([&] { return end.received.size() == messages.size(); }));
  EXPECT_TRUE(end.received == messages);
  EXPECT_TRUE(client.await([&] { return end.stream->backlog_bytes() == 0; }));
}

TEST(GrpcTransport, CarriesAMessageAtTheLimitAndBreaksOnALargerOne) {
  Peer server;
  Peer client;
  server.serve_echo();
  auto& end = client.connect(server.address());
  ASSERT_TRUE(server.await([&] { return !server.ends.empty(); }));
  server.runtime->call([&] { server.ends[0].on_message = nullptr; });
  client.runtime->call([&] {
    end.stream->send("before");
    end.stream->send(std::string(limits::kMessageBytes, 'x'));
    end.stream->send("after");
  });
  ASSERT_TRUE(server.await([&] { return server.ends[0].received.size() == 3; }));

  client.runtime->call([&] { end.stream->send(std::string(limits::kMessageBytes + 1, 'x')); });
  ASSERT_TRUE(client.await([&] { return end.cause.has_value(); }));
  EXPECT_THAT(end.cause->message, HasSubstr("over the limit of 256 MiB"));
}

TEST(GrpcTransport, BacklogStaysWhileThePeerDoesNotRead) {
  Peer server;
  Peer client;
  std::unique_ptr<Stream> unread;
  server.runtime->call([&] {
    server.runtime->transport().accept([&](std::unique_ptr<Stream> stream) { unread = std::move(stream); });
  });
  ASSERT_TRUE(ok(server.runtime->serve()));
  const auto& end = client.connect(server.address(), std::vector(32, std::string(limits::kMiB, 'x')));
  ASSERT_TRUE(server.await([&] { return unread != nullptr; }));
  client.runtime->call([&] { EXPECT_GT(end.stream->backlog_bytes(), 16 * limits::kMiB); });

  server.runtime->call([&] { unread->start({}); });
  EXPECT_TRUE(client.await([&] { return end.stream->backlog_bytes() == 0; }));
  server.runtime->call([&] { unread.reset(); });
}

TEST(GrpcTransport, RefusalClosesTheStreamAndDoesNotFailTheNextAttempt) {
  Peer server;
  Peer client;
  for (int i = 0; i < 5; ++i) {
    const auto& refused = client.connect(server.address(), {"lost"});
    ASSERT_TRUE(client.await([&] { return refused.cause.has_value(); }));
    EXPECT_EQ(refused.cause->code, Code::kUnavailable);
    EXPECT_EQ(refused.cause->message, "Connection refused");
  }
  server.serve_echo();
  const auto& end = client.connect(server.address(), {"ping"});
  EXPECT_TRUE(client.await([&] { return !end.received.empty(); }));
}

TEST(GrpcTransport, DestroyingEitherEndClosesTheOther) {
  Peer server;
  Peer client;
  server.serve_echo();
  auto& first = client.connect(server.address());
  ASSERT_TRUE(server.await([&] { return server.ends.size() == 1; }));
  const auto& second = client.connect(server.address());
  ASSERT_TRUE(server.await([&] { return server.ends.size() == 2; }));

  client.runtime->call([&] { first.stream.reset(); });
  server.runtime->call([&] { server.ends[1].stream.reset(); });
  EXPECT_TRUE(server.await([&] { return server.ends[0].cause.has_value(); }));
  EXPECT_TRUE(client.await([&] { return second.cause.has_value(); }));
  EXPECT_FALSE(first.cause.has_value());
  EXPECT_FALSE(server.ends[1].cause.has_value());
}

TEST(GrpcTransport, HandlerThatDestroysItsStreamGetsNoMoreOfTheFrame) {
  Peer server;
  Peer client;
  server.serve_echo();
  auto& end = client.connect(server.address());
  client.runtime->call([&] {
    end.on_message = [&](const std::string&) { end.stream.reset(); };
    for (const char* message : {"a", "b", "c"}) end.stream->send(message);
  });
  ASSERT_TRUE(server.await([&] { return !server.ends.empty() && server.ends[0].cause.has_value(); }));
  client.runtime->call([&] { EXPECT_EQ(end.received, std::vector<std::string>{"a"}); });
}

TEST(GrpcTransport, WithNoAcceptorStreamsAreClosed) {
  Peer server;
  Peer client;
  ASSERT_TRUE(ok(server.runtime->serve()));
  const auto& end = client.connect(server.address(), {"ping"});
  EXPECT_TRUE(client.await([&] { return end.cause.has_value(); }));
}

TEST(GrpcTransport, StoppingBreaksOpenStreamsAndLaterSendsDoNothing) {
  Peer server;
  Peer client;
  server.serve_echo();
  const auto& end = client.connect(server.address(), {"ping"});
  ASSERT_TRUE(client.await([&] { return !end.received.empty(); }));
  server.runtime->stop_serving();
  ASSERT_TRUE(client.await([&] { return end.cause.has_value(); }));
  client.runtime->call([&] {
    end.stream->send("late");
    EXPECT_EQ(end.stream->backlog_bytes(), 0);
  });
}

TEST(GrpcTransport, IgnoresAProxyInTheEnvironment) {
  const auto dead = PortReservation::make("127.0.0.1:0").value();
  setenv("grpc_proxy", ("http://" + dead.address().text()).c_str(), 1);
  setenv("no_grpc_proxy", "", 1);
  Peer server;
  Peer client;
  server.serve_echo();
  const auto& end = client.connect(server.address(), {"ping"});
  EXPECT_TRUE(client.await([&] { return !end.received.empty(); }));
  unsetenv("grpc_proxy");
}

TEST(GrpcTransport, BusyPortIsAClearError) {
  Peer early;
  Peer racer({.listen = early.address()});
  early.serve_echo();
  EXPECT_TRUE(fails(GrpcRuntime::start({.listen = early.address()}), Code::kBusy, "the port is in use"));
  EXPECT_TRUE(fails(racer.runtime->serve(), Code::kBusy, early.address()));
}

TEST(GrpcTransport, AdvertisesAnAddressThatOthersCanUse) {
  EXPECT_TRUE(fails(GrpcRuntime::start({.advertise = "0.0.0.0:1"}), Code::kInvalidArguments, "--advertise"));
  EXPECT_EQ(Peer({.advertise = "localhost:7"}).address(), "localhost:7");
}

TEST(HostPort, ParsesNamesAndBothAddressFamilies) {
  for (const char* good : {"127.0.0.1:0", "db-1.example:65535", "[::1]:4001"})
    EXPECT_EQ(HostPort::parse(good).value().text(), good);
  for (const char* bad :
       {"", "host", ":1", "host:", "host:65536", "host:-1", "host:1x", "::1:1", "http://h:1"})
    EXPECT_TRUE(fails(HostPort::parse(bad), Code::kInvalidArguments, "HOST:PORT")) << bad;
}

}  // namespace
}  // namespace baton::testing
