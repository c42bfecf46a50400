// Locks, batches and subscriptions on real processes, one promise at a time.
#include <future>

#include "nodes/base/limits.h"
#include "tests/cluster/listener.h"
#include "tests/cluster/one_region.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using ::testing::ElementsAre;

ConditionalBatch setting(std::int64_t v) {
  return ConditionalBatch("t").put({{"id", 1}, {"v", v}, {"ts", 0}});
}

using Locks = OneRegion;

TEST_F(Locks, AreStillHeldAfterAMoveAndAFailover) {
  HeldLock lock = must(client_.acquire({.name = "l", .table = "t", .ttl = 10min, .holder = "first"}));
  const auto expect_held = [&](std::int64_t v) {
    EXPECT_TRUE(fails(client_.acquire({.name = "l", .table = "t"}), Code::kLockHeld, "first"));
    EXPECT_TRUE(ok(client_.write_batch(setting(v).under(lock))));
    EXPECT_THAT(values(), ElementsAre(v));
  };
  move();
  expect_held(1);
  fail_over();
  expect_held(2);
  // From here on it comes from a checkpoint.
  call("flush_region");
  fail_over();
  expect_held(3);
  must(client_.renew(lock));
  must(client_.release(lock));
  move();
  EXPECT_GT(must(client_.acquire({.name = "l", .table = "t"})).token, lock.token);
}

TEST_F(Locks, ExpireAlthoughTheRegionKeepsMoving) {
  const HeldLock first = must(client_.acquire({.name = "l", .table = "t", .ttl = 1s}));
  auto waiter = std::async(std::launch::async, [&] {
    auto lock = client_.acquire({.name = "l", .table = "t", .ttl = 10min, .wait = 1min});
    EXPECT_FALSE(first.is_valid());
    return lock;
  });
  do {
    move();
  } while (waiter.wait_for(0s) != std::future_status::ready);
  EXPECT_GT(must(waiter.get()).token, first.token);
}

TEST_F(Locks, AnExpiredTokenChangesNothing) {
  put(1, 1);
  Listener listener(cluster_.address(), "t", "now");
  HeldLock lock = must(client_.acquire({.name = "l", .table = "t", .ttl = 500ms}));
  must(rest(600ms));
  EXPECT_TRUE(fails(client_.write_batch(setting(2).under(lock)), Code::kStaleToken));
  EXPECT_TRUE(fails(client_.renew(lock), Code::kStaleToken));
  EXPECT_TRUE(fails(client_.release(lock), Code::kStaleToken));
  EXPECT_THAT(values(), ElementsAre(1));
  put(1, 3);
  EXPECT_THAT(listener.await_changes(1).at(region_), ElementsAre(SeenChange{1, 3}));
}

using Batches = OneRegion;

TEST_F(Batches, AnOversizedOneChangesNothing) {
  put(1, 1);
  Listener listener(cluster_.address(), "t", "now");
  ConditionalBatch batch = setting(2);
  for (const int id : {2, 3})
    batch.put({{"id", id}, {"pad", std::string(limits::kBatchBytes / 2, 'x')}, {"ts", 0}});
  EXPECT_TRUE(fails(client_.write_batch(batch), Code::kBatchTooLarge, "1 MiB"));
  EXPECT_THAT(values(), ElementsAre(1));
  put(1, 3);
  EXPECT_THAT(listener.await_changes(1).at(region_), ElementsAre(SeenChange{1, 3}));
}

using Subscribers = OneRegion;

TEST_F(Subscribers, OneThatStallsHoldsUpNoWriterAndNoMove) {
  std::vector<std::int64_t> ids;
  bool has_stalled = false;
  must(client_.subscribe({.table = "t"}, [&](const pb::SubscribeResponse& response) {
    // Nothing is read for as long as this callback runs.
    if (!std::exchange(has_stalled, true)) {
      fill(kManyRows);
      move();
      put(kManyRows, 0);
    }
    for (const auto& change : response.changes()) ids.push_back(seen_in(change).id);
    return ids.empty() || ids.back() != kManyRows;
  }));
  EXPECT_EQ(ids, must(admin_.integers("SELECT id FROM t ORDER BY id")));
}

class Trimmed : public OneRegion {
 protected:
  Trimmed() : OneRegion("[datanode]\nlog_retention = 0\nrecent_changes_bytes = 0\n") {}

  std::string position_of(const std::string& table) {
    std::string position;
    must(client_.subscribe({.table = table}, [&](const pb::SubscribeResponse& response) {
      position = response.position();
      return false;
    }));
    return position;
  }

  Status first_change_after(const std::string& position) {
    return client_.subscribe({.table = "t", .from = position}, [](const pb::SubscribeResponse& response) {
      return response.changes().empty();
    });
  }

  void trim_past(const std::string& position) {
    call("flush_region");
    must(await("the trim", [&] { return !first_change_after(position).has_value(); }));
  }
};

TEST_F(Trimmed, ABadPositionAndAGoneOneEachGetTheirOwnError) {
  sql("CREATE TABLE other (ts TIMESTAMP TIME INDEX)");
  const std::string old = position_of("t");
  put(1, 1);
  EXPECT_TRUE(ok(first_change_after(old)));
  std::string mistyped = old;
  mistyped[5] = mistyped[5] == 'A' ? 'B' : 'A';
  for (const std::string& bad :
       {std::string("yesterday"), mistyped, old.substr(0, old.size() - 2), position_of("other")})
    EXPECT_TRUE(fails(first_change_after(bad), Code::kBadPosition)) << bad;

  trim_past(old);
  EXPECT_TRUE(fails(first_change_after(old), Code::kPositionGone, "subscribe from start"));
  EXPECT_TRUE(ended(cluster_.client({"subscribe", "t", "--from", old}), 1, "trimmed"));
  EXPECT_THAT(values(), ElementsAre(1));
}

TEST_F(Trimmed, StartGivesASnapshotAndThenTheTail) {
  const std::string old = position_of("t");
  put(1, 1);
  put(2, 2);
  put(1, 3);
  sql("DELETE FROM t WHERE id = 2");
  trim_past(old);
  Listener listener(cluster_.address(), "t", "start");
  listener.await_changes(1);
  put(4, 4);
  sql("DELETE FROM t WHERE id = 1");
  EXPECT_THAT(listener.await_changes(3).at(region_),
              ElementsAre(SeenChange{1, 3, true}, SeenChange{4, 4}, SeenChange{1, std::nullopt}));
}

TEST_F(Trimmed, ASnapshotGoesOnAcrossMoves) {
  const std::string old = position_of("t");
  fill(kManyRows);
  trim_past(old);

  std::vector<SeenChange> seen;
  std::string position = "start";
  const auto follow_until = [&](const std::function<bool()>& is_enough) {
    must(client_.subscribe({.table = "t", .from = position}, [&](const pb::SubscribeResponse& response) {
      for (const auto& change : response.changes()) seen.push_back(seen_in(change));
      position = response.position();
      return seen.empty() || !is_enough();
    }));
  };
  // One move comes between two calls, and one within a call.
  follow_until([] { return true; });
  ASSERT_LT(std::ssize(seen), kManyRows / 2);
  put(0, 1);
  move();
  bool has_moved = false;
  follow_until([&] {
    if (!std::exchange(has_moved, true)) {
      sql("DELETE FROM t WHERE id = 1");
      move();
      put(kManyRows - 1, 2);
    }
    return seen.back().id == kManyRows - 1;
  });
  put(-1, 3);
  follow_until([&] { return seen.back().id == -1; });

  // A change to a row that has been given can come before the rest of the snapshot.
  std::int64_t rows = 0;
  std::vector<SeenChange> tail;
  for (const SeenChange& change : seen) {
    ASSERT_TRUE(change.snapshot ? change.id == rows++ : change.id < rows) << change;
    if (!change.snapshot || change.v != 0) tail.push_back({change.id, change.v});
  }
  EXPECT_EQ(rows, kManyRows);
  EXPECT_THAT(tail, ElementsAre(SeenChange{0, 1}, SeenChange{1, std::nullopt}, SeenChange{kManyRows - 1, 2},
                                SeenChange{-1, 3}));
}

}  // namespace
}  // namespace baton::testing
