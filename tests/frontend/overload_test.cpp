// Every way in is charged to the one budget, and waits for room there.
#include <future>

#include "nodes/client/client.h"
#include "nodes/frontend/pipeline.h"
#include "nodes/security/authenticator.h"
#include "tests/frontend/gated_cluster.h"
#include "tests/frontend/http_peer.h"
#include "tests/frontend/served/served.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;

constexpr const char* kCreate = "CREATE TABLE t (v STRING, ts TIMESTAMP TIME INDEX)";
constexpr std::size_t kLarge = GatedCluster::kHeldBytes;

enum class Way { kHttpLines, kGzipLines, kHttpInsert, kGrpcLines, kGrpcInsert, kInsertSelect };

class Overload : public ::testing::TestWithParam<Way> {
 protected:
  bool write(Way way, std::size_t bytes) {
    const std::string value(bytes, 'x');
    const std::string lines = "t v=\"" + value + "\"";
    const std::string insert = "INSERT INTO t VALUES ('" + value + "', 1)";
    HttpPeer peer(served_.http_address());
    switch (way) {
      case Way::kHttpLines:
        return peer.ask("POST /write", lines).status == 204;
      case Way::kGzipLines:
        return peer.ask("POST /write", gzip(lines), "Content-Encoding: gzip\r\n").status == 204;
      case Way::kHttpInsert:
        return peer.ask("POST /v1/sql", "sql=" + insert).status == 200;
      case Way::kGrpcLines:
        return client_.write_lines(lines).has_value();
      case Way::kGrpcInsert:
        return client_.sql(insert).has_value();
      case Way::kInsertSelect:
        break;
    }
    return client_.sql(fmt::format("INSERT INTO t SELECT printf('%.*c', {}, 'x'), 1", bytes)).has_value();
  }

  GatedCluster cluster_;
  std::shared_ptr<metrics::Registry> metrics_ = std::make_shared<metrics::Registry>();
  Served served_{cluster_, {.max_buffered_bytes = limits::kMiB, .idle_timeout = 1h, .metrics = metrics_}};
  Client client_{served_.grpc_address(), {.connect_timeout = 60s}};
};

TEST_P(Overload, AWriteHoldsAnotherProtocolsBackAndLetsSmallOnesBy) {
  ASSERT_TRUE(ok(client_.sql(kCreate)));
  const Way other = GetParam() == Way::kHttpLines ? Way::kGrpcLines : Way::kHttpLines;
  auto first = std::async(std::launch::async, [&] { return write(GetParam(), kLarge); });
  wait_until([&] { return cluster_.arrived == 1; });
  EXPECT_GE(gauge(*metrics_, "baton_buffered_bytes"), (GetParam() == Way::kInsertSelect ? 3 : 4) * kLarge);
  auto second = std::async(std::launch::async, [&] { return write(other, kLarge); });
  wait_until([&] { return gauge(*metrics_, "baton_buffered_waiting_requests") == 1; });
  EXPECT_TRUE(write(GetParam(), 10));
  EXPECT_EQ(cluster_.arrived, 1);

  cluster_.open();
  EXPECT_TRUE(first.get());
  EXPECT_TRUE(second.get());
  wait_until([&] { return gauge(*metrics_, "baton_buffered_bytes") == 0; });
}

INSTANTIATE_TEST_SUITE_P(Ways, Overload,
                         ::testing::Values(Way::kHttpLines, Way::kGzipLines, Way::kHttpInsert,
                                           Way::kGrpcLines, Way::kGrpcInsert, Way::kInsertSelect));

// Holds what it is given, until the test answers it.
class HeldErrands final : public Dispatcher {
 public:
  void dispatch(std::vector<Errand> errands) override {
    const std::lock_guard lock(mutex_);
    std::ranges::move(errands, std::back_inserter(held_));
  }
  std::vector<Errand> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(held_, {});
  }

 private:
  std::mutex mutex_;
  std::vector<Errand> held_;
};

pb::Calls large_writes(int count) {
  pb::Calls calls;
  for (int i = 0; i < count; ++i) {
    pb::BatchRequest& write = *calls.add_calls()->mutable_write();
    write.set_table("t");
    pb::BatchRequest::Mutation& mutation = *write.add_mutations();
    mutation.add_row()->set_column("v");
    mutation.mutable_row(0)->mutable_value()->set_text(std::string(kLarge, 'x'));
    mutation.add_row()->set_column("ts");
    mutation.mutable_row(1)->mutable_value()->set_integer(i);
  }
  return calls;
}

TEST(PipelineOverload, StartsAMessagesCallsOnlyAsThereIsRoomAndRefusesNone) {
  constexpr int kCalls = 40;
  FakeCluster cluster;
  Served served(cluster);
  ASSERT_EQ(HttpPeer(served.http_address()).ask("POST /v1/sql", std::string("sql=") + kCreate).status, 200);
  const auto budget = std::make_shared<frontend::Budget>(8 * limits::kMiB, 1h);
  frontend::Backend backend(cluster, {}, nullptr, budget);
  HeldErrands router;
  frontend::Inlet inlet(limits::kMiB);
  bool has_sent = false;
  std::atomic<int> applied = 0;
  const frontend::PipelinePeer peer{.read =
                                        [&](pb::Calls& calls) {
                                          if (!has_sent) calls = large_writes(kCalls);
                                          return !std::exchange(has_sent, true);
                                        },
                                    .write =
                                        [&](const pb::Answers& answers) {
                                          for (const auto& answer : answers.answers())
                                            applied += answer.write().applied() ? 1 : 0;
                                          return true;
                                        },
                                    .has_left = [] { return false; },
                                    .hang_up = [] {},
                                    .admit = [] { return security::Role::kAdmin; },
                                    .patience = 1h};
  auto stream = std::async(std::launch::async, [&] { return run_pipeline(backend, router, inlet, peer); });

  wait_until([&] { return budget->waiting() == 1; });
  std::vector<Dispatcher::Errand> started = router.take();
  EXPECT_LT(started.size(), kCalls / 2);
  EXPECT_GE(budget->total().used(), (kCalls + frontend::kRowCopies * started.size()) * kLarge);
  wait_until([&] {
    for (const auto& errand : std::exchange(started, router.take())) errand.done(pb::RegionResponse());
    return applied == kCalls;
  });
  EXPECT_TRUE(ok(stream.get()));
  EXPECT_EQ(budget->total().used(), 0);
}

}  // namespace
}  // namespace baton::testing
