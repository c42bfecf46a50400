#include "nodes/frontend/budget/budget.h"

#include <deque>
#include <future>

#include "nodes/base/limits.h"
#include "nodes/frontend/inlet.h"
#include "tests/frontend/gated_cluster.h"
#include "tests/support/results.h"

namespace baton::testing {
namespace {

using frontend::Budget;
using frontend::Inlet;
using limits::kMiB;
using namespace std::chrono_literals;

constexpr Budget::Use kRequest = Budget::Use::kRequest;

// Large requests have 96 MiB, and one more goes past them.
class Budgets : public ::testing::Test {
 protected:
  Budget::Share& share() { return shares_.emplace_back(budget_, kRequest); }
  Budget::Share& holding(std::size_t bytes) {
    Budget::Share& made = share();
    EXPECT_TRUE(ok(made.grow_to(bytes)));
    return made;
  }
  std::future<Status> waits_for(Budget::Share& waiter, std::size_t bytes) {
    const std::size_t before = budget_.waiting();
    auto outcome = std::async(std::launch::async, [&waiter, bytes] { return waiter.grow_to(bytes); });
    wait_until([&] { return budget_.waiting() > before; });
    return outcome;
  }

  Budget budget_{512 * kMiB, 1h};
  std::deque<Budget::Share> shares_;
};

TEST_F(Budgets, LargeRequestsWaitInOrderWhileSmallerOnesPass) {
  Budget::Share& first = holding(64 * kMiB);
  Budget::Share& second = holding(64 * kMiB);
  auto third = waits_for(share(), 64 * kMiB);
  auto fourth = waits_for(share(), 64 * kMiB);
  holding(4 * kMiB).release();
  EXPECT_EQ(budget_.total().used(), 128 * kMiB);

  second.release();
  EXPECT_TRUE(ok(third.get()));
  EXPECT_EQ(budget_.waiting(), 1);
  first.release();
  EXPECT_TRUE(ok(fourth.get()));
  shares_.clear();
  EXPECT_EQ(budget_.total().used(), 0);
}

TEST_F(Budgets, SmallRequestsPassAPoolThatOthersHaveFilled) {
  for (int i = 0; i < 33; ++i) holding(4 * kMiB);
  auto more = waits_for(share(), 4 * kMiB);
  holding(frontend::kSmallRequestBytes);
  budget_.stop();
  EXPECT_TRUE(fails(more.get(), Code::kUnavailable, "stopping"));
}

TEST_F(Budgets, HalfReadRequestsThatFillThePoolAllFinish) {
  for (int i = 0; i < 12; ++i) holding(8 * kMiB);
  std::vector<std::future<void>> readers;
  readers.reserve(shares_.size());
  for (Budget::Share& half : shares_) {
    readers.push_back(std::async(std::launch::async, [&] {
      for (std::size_t bytes = 9 * kMiB; bytes <= 64 * kMiB; bytes += kMiB) {
        EXPECT_TRUE(ok(half.grow_to(bytes)));
        EXPECT_LE(budget_.total().used(), (96 + 64) * kMiB);
      }
      half.release();
    }));
  }
  readers.clear();
  EXPECT_EQ(budget_.total().used(), 0);
}

TEST_F(Budgets, ARequestThatLastsGivesUpTheWayPastOnceItFits) {
  Budget::Share& first = holding(96 * kMiB);
  holding(8 * kMiB);
  auto next = waits_for(share(), 200 * kMiB);
  first.release();
  EXPECT_TRUE(ok(next.get()));
}

TEST(Budget, AWaitEndsInTheBusyErrorAndTakesNothing) {
  Budget budget(kMiB, 1ms);
  frontend::RowRoom first(budget, 0);
  frontend::RowRoom second(budget, kMiB);
  EXPECT_TRUE(ok(first.hold(16 * kMiB)));
  const std::size_t used = budget.total().used();
  EXPECT_GE(used, frontend::kRowCopies * 16 * kMiB);
  EXPECT_TRUE(fails(second.hold(1), Code::kBusy, "max_buffered_bytes"));
  EXPECT_EQ(budget.total().used(), used);
  EXPECT_TRUE(ok(first.hold(0)));
  EXPECT_TRUE(ok(second.hold(1)));
  EXPECT_EQ(budget.total().used(), frontend::kRowCopies * kMiB);
}

class Inlets : public Budgets {
 protected:
  std::future<Status> take(Inlet& inlet, const std::string& source, Budget::Share& into, std::size_t bytes) {
    return std::async(std::launch::async, [=, this, &inlet, &into] {
      const auto read = [&] {
        ++reads_;
        if (bytes == 0) has_sent_.wait(false);
        return bytes;
      };
      return inlet.take(*inlet.source(source), into, {read, [] { return Status(); }});
    });
  }

  std::atomic<int> reads_ = 0;
  std::atomic<bool> has_sent_ = false;  // A message of no bytes comes only then.
};

TEST_F(Inlets, ReadsNoMoreWhileTwoMessagesLackRoomButForModestSources) {
  Inlet inlet(64 * kMiB, 1h);
  EXPECT_TRUE(ok(take(inlet, "modest", share(), 100).get()));
  EXPECT_TRUE(ok(take(inlet, "large", share(), 64 * kMiB).get()));
  Budget::Share& past = holding(64 * kMiB);
  std::vector<std::future<Status>> takes;
  for (const char* source : {"a", "b"}) takes.push_back(take(inlet, source, share(), 64 * kMiB));
  wait_until([&] { return budget_.waiting() == 2; });
  takes.push_back(take(inlet, "large", share(), 64 * kMiB));
  wait_until([&] { return inlet.waiting() == 1; });
  auto newcomer = take(inlet, "new", share(), 100);
  wait_until([&] { return inlet.waiting() == 2; });
  EXPECT_TRUE(ok(take(inlet, "modest", share(), 100).get()));
  EXPECT_EQ(reads_, 5);

  // One turn comes free. Had the large source taken it, it would keep it.
  past.release();
  EXPECT_TRUE(ok(newcomer.get()));
  budget_.stop();
}

TEST_F(Inlets, IdleClientsDoNotKeepTheirTurns) {
  Inlet inlet(64 * kMiB, 1ms);
  std::vector<std::future<Status>> idle;
  for (const char* source : {"a", "b", "c", "d", "e"}) idle.push_back(take(inlet, source, share(), 0));
  wait_until([&] { return reads_ == 5; });
  EXPECT_TRUE(ok(take(inlet, "busy", share(), 100).get()));
  has_sent_ = true;
  has_sent_.notify_all();
}

}  // namespace
}  // namespace baton::testing
