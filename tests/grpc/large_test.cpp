// Large messages: their slices, peers that know none, and the calls that are built on them.
#include <grpcpp/create_channel.h>

#include <random>
#include <set>

#include "nodes/adapters/grpc/link_stream.h"
#include "nodes/rpc/region_channels.h"
#include "nodes/rpc/server.h"
#include "tests/grpc/peer.h"

namespace baton::testing {
namespace {

using limits::kMiB;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

// No two slices are alike.
std::shared_ptr<const std::string> noise(std::size_t bytes) {
  std::mt19937_64 random(bytes);
  std::string text(bytes, ' ');
  for (std::size_t at = 0; at < bytes; at += 997) text[at] = static_cast<char>(random());
  return std::make_shared<const std::string>(std::move(text));
}

// A peer that reads and writes frames itself, and so can be a released node or a broken one.
class BarePeer {
 public:
  explicit BarePeer(const std::string& address)
      : stream(v1::Link::Stub(grpc::CreateChannel(address, grpc::InsecureChannelCredentials()))
                   .Exchange(&context_)) {}
  ~BarePeer() { context_.TryCancel(); }

 private:
  grpc::ClientContext context_;

 public:
  const std::unique_ptr<grpc::ClientReaderWriter<v1::Frame, v1::Frame>> stream;
};

TEST(GrpcLarge, LaterMessagesOvertakeALargeOneAndItOvertakesNoEarlierOne) {
  Peer server;
  Peer client;
  server.serve_echo();
  const auto& end = client.connect(server.address());
  ASSERT_TRUE(server.await([&] { return !server.ends.empty(); }));
  server.runtime->call([&] { server.ends[0].on_message = nullptr; });
  const auto large = noise(20 * kMiB);
  const auto medium = noise(kMiB + 1);
  std::vector<std::string> expected(4, std::string(kMiB / 2 + 1, 'x'));
  client.runtime->call([&] {
    for (const std::string& earlier : expected) end.stream->send(earlier);
    end.stream->send_large("head", large);
    end.stream->send_large("", medium);
    end.stream->send("later");
  });
  expected.insert(expected.end(), {"later", *medium, "head" + *large});
  ASSERT_TRUE(server.await([&] { return server.ends[0].received.size() == expected.size(); }));
  EXPECT_TRUE(server.ends[0].received == expected);
  EXPECT_TRUE(client.await([&] { return end.stream->backlog_bytes() == 0 && large.use_count() == 1; }));
}

TEST(GrpcLarge, ManyMessagesOfAnyShapeArriveWhole) {
  Peer server;
  Peer client;
  server.serve_echo();
  const auto& end = client.connect(server.address());
  std::multiset<std::string> sent;
  client.runtime->call([&] {
    const auto send = [&](std::size_t head, std::size_t body) {
      sent.insert(*noise(head) + *noise(body));
      end.stream->send_large(*noise(head), noise(body));
    };
    for (std::size_t i = 0; i < 2 * link::kMostUnfinished; ++i) send(i, kMiB + i);
    for (const std::size_t head : {0 * kMiB, kMiB, 3 * kMiB / 2}) {
      for (const std::size_t body : {0, 1}) send(head, body);
    }
  });
  ASSERT_TRUE(client.await([&] { return end.received.size() == sent.size(); }));
  EXPECT_TRUE(std::multiset(end.received.begin(), end.received.end()) == sent);
}

TEST(GrpcLarge, OneOverTheLimitBreaksTheStream) {
  Peer server;
  Peer client;
  server.serve_echo();
  const auto& end = client.connect(server.address());
  client.runtime->call([&] { end.stream->send_large("x", noise(limits::kMessageBytes)); });
  ASSERT_TRUE(client.await([&] { return end.cause.has_value(); }));
  EXPECT_THAT(end.cause->message, HasSubstr("over the limit of 256 MiB"));
}

TEST(GrpcLarge, APeerThatDoesNotTakeSlicesGetsItWhole) {
  Peer server;
  server.serve_echo();
  const auto body = noise(3 * kMiB);
  for (const bool speaks_first : {true, false}) {
    const BarePeer released(server.address());
    v1::Frame frame;
    if (speaks_first) {
      ASSERT_TRUE(released.stream->Write(frame));
    }
    ASSERT_TRUE(released.stream->Read(&frame));
    ASSERT_EQ(frame.messages_size(), 0);
    server.runtime->call([&] { server.ends.back().stream->send_large("head", body); });
    ASSERT_TRUE(released.stream->Read(&frame));
    ASSERT_EQ(frame.messages_size(), 1);
    EXPECT_TRUE(frame.messages(0) == "head" + *body);
  }
}

TEST(GrpcLarge, MalformedSlicesBreakTheStream) {
  Peer server;
  server.serve_echo();
  const auto expect_break = [&](std::size_t messages, std::size_t message_bytes) {
    const BarePeer broken(server.address());
    v1::Frame frame;
    ASSERT_TRUE(broken.stream->Read(&frame));
    for (std::size_t i = 0; i < messages; ++i) {
      v1::Frame::Slice& slice = *frame.add_slices();
      slice.set_message(i);
      slice.set_message_bytes(message_bytes);
      slice.set_data("ab");
    }
    ASSERT_TRUE(broken.stream->Write(frame));
    ASSERT_TRUE(server.await([&] { return server.ends.back().cause.has_value(); }));
    EXPECT_THAT(server.ends.back().cause->message, HasSubstr("malformed slice"));
    EXPECT_THAT(server.ends.back().received, ElementsAre());
  };
  expect_break(1, 1);
  expect_break(1, limits::kMessageBytes + 1);
  expect_break(link::kMostUnfinished + 1, 3);
}

TEST(GrpcLarge, SmallCallsOvertakeALargeWriteAndALargeAnswer) {
  using Server = rpc::Server<pb::RegionRequest, pb::RegionResponse>;
  Peer datanode;
  Peer frontend;
  const auto rows = noise(20 * kMiB);
  std::vector<std::uint64_t> served;
  std::vector<std::function<void()>> replies;
  // Answers with each write's mutations, the last first.
  const auto serve = [&](rpc::ConnectionId, const pb::RegionRequest& request,
                         const Done<pb::RegionResponse>& reply) {
    served.push_back(request.write().sequence());
    pb::RegionResponse response;
    response.mutable_page()->set_rows(request.write().mutations());
    replies.emplace(replies.begin(), [reply, response] { reply(response); });
    if (replies.size() == 2) std::ranges::for_each(replies, &std::function<void()>::operator());
  };
  std::optional<Server> server;
  datanode.runtime->call([&] {
    server.emplace(datanode.runtime->loop(), datanode.runtime->transport(), Server::Handlers{serve});
  });
  ASSERT_TRUE(ok(datanode.runtime->serve()));

  std::optional<rpc::RegionChannels> channels;
  std::vector<std::string> answers;
  frontend.runtime->call([&] {
    channels.emplace(frontend.runtime->loop(), frontend.runtime->transport());
    for (const std::uint64_t sequence : {1, 2}) {
      pb::RegionRequest request;
      request.mutable_write()->set_sequence(sequence);
      request.mutable_write()->set_mutations(sequence == 1 ? *rows : "small");
      channels->forward(datanode.address(), std::move(request), std::chrono::minutes(1),
                        [&](const auto& answer) { answers.push_back(answer.value().page().rows()); });
    }
  });
  EXPECT_TRUE(frontend.await([&] { return answers.size() == 2; }));
  frontend.runtime->call([&] { channels.reset(); });
  datanode.runtime->call([&] { server.reset(); });
  EXPECT_THAT(served, ElementsAre(2, 1));
  EXPECT_TRUE((answers == std::vector<std::string>{"small", *rows}));
}

}  // namespace
}  // namespace baton::testing
