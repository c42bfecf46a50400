// What a frontend says of a request that a datanode holds, on a clock that is the test's.
#include "nodes/router/region_client.h"
#include "nodes/rpc/server.h"
#include "tests/support/manual_loop.h"
#include "tests/support/memory_transport.h"
#include "tests/support/results.h"

namespace baton::router {
namespace {

using namespace std::chrono_literals;
using testing::fails;

constexpr RegionId kRegion{7};

class Waiting : public ::testing::Test {
 protected:
  Waiting() {
    pb::Route route;
    route.set_version(1);
    route.set_leader_epoch(1);
    route.mutable_leader()->set_node(2);
    route.mutable_leader()->set_address("node");
    client_.learn(route);
  }

  void serve(rpc::ConnectionId /*stream*/, const pb::RegionRequest& request, Done<pb::RegionResponse> reply) {
    if (!request.has_probe()) return held_.push_back(std::move(reply));
    ++probes_;
    pb::RegionResponse response;
    response.mutable_probe()->set_trouble(trouble_);
    reply(response);
  }

  void start(const pb::RegionRequest& request, Duration timeout) {
    client_.call(request, timeout,
                 [this](Result<pb::RegionResponse> answer) { answer_ = std::move(answer); });
  }
  void write() {
    pb::RegionRequest request;
    request.mutable_write();
    start(request, 30s);
  }
  void flush() {
    pb::RegionRequest request;
    request.mutable_maintain();
    start(request, 10min);
  }
  void finish() {
    held_.back()(pb::RegionResponse());
    loop_.advance({});
  }
  ::testing::AssertionResult has_failed(std::string_view text) {
    if (!answer_) return ::testing::AssertionFailure() << "it still waits";
    return fails(*answer_, Code::kRegionNotReady, text);
  }

  testing::ManualLoop loop_;
  testing::MemoryNetwork network_{loop_};
  testing::MemoryTransport node_{network_, "node"};
  testing::MemoryTransport frontend_{network_, "frontend"};
  rpc::Server<pb::RegionRequest, pb::RegionResponse> server_{
      node_, {.on_request = std::bind_front(&Waiting::serve, this)}};
  rpc::RegionChannels channels_{loop_, frontend_};
  std::string trouble_;
  std::string metasrvs_word_;
  RegionClient::Surroundings surroundings_{30s, [this](RegionId) { return metasrvs_word_; }};
  RegionClient client_{loop_, channels_, kRegion, 1, &surroundings_};
  std::vector<Done<pb::RegionResponse>> held_;
  int probes_ = 0;
  std::optional<Result<pb::RegionResponse>> answer_;
};

TEST_F(Waiting, PromptRequestsCauseNoQuestion) {
  for (int i = 0; i < 50; ++i) {
    write();
    loop_.advance(400ms);
    finish();
  }
  EXPECT_EQ(probes_, 0);
}

TEST_F(Waiting, WriteWaitsItsWholeTimeAndThenNamesTheStore) {
  trouble_ = "the log is away";
  write();
  loop_.advance(29s);
  EXPECT_FALSE(answer_);
  loop_.advance(1s);
  EXPECT_TRUE(has_failed("so the write's outcome is unknown: the log is away"));
}

TEST_F(Waiting, SlowDatanodeIsNotCalledUnreachable) {
  write();
  loop_.advance(30s);
  EXPECT_TRUE(has_failed("unknown: datanode 2 is running, but has not finished"));
}

TEST_F(Waiting, SilentDatanodeIsBlamedWhateverItSaidBefore) {
  trouble_ = "the log is away";
  metasrvs_word_ = "the metadata store is away";
  write();
  loop_.advance(3s);
  network_.silence("node");
  loop_.advance(27s);
  EXPECT_TRUE(has_failed("cannot reach node: it has been silent"));
  EXPECT_TRUE(has_failed("; the metadata store is away"));
}

TEST_F(Waiting, FlushFailsSoonWhileAStoreIsAway) {
  trouble_ = "the objects are away";
  flush();
  loop_.advance(6s);
  EXPECT_TRUE(has_failed("the objects are away"));
}

TEST_F(Waiting, LongFlushOutlastsShortOutages) {
  flush();
  for (int i = 0; i < 8; ++i) {
    trouble_ = "the log is away";
    loop_.advance(4s);
    trouble_.clear();
    loop_.advance(56s);
  }
  ASSERT_FALSE(answer_);
  finish();
  EXPECT_TRUE(answer_ && answer_->has_value());
}

TEST_F(Waiting, FlushWaitsForALeaderNoLongerThanAWrite) {
  network_.silence("node");
  flush();
  loop_.advance(29s);
  EXPECT_FALSE(answer_);
  loop_.advance(1s);
  EXPECT_TRUE(has_failed("cannot reach node"));
}

}  // namespace
}  // namespace baton::router
