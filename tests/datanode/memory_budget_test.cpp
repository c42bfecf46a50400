#include "nodes/datanode/memory_budget.h"

#include <gtest/gtest.h>

#include "harness/sim/ports/process.h"

namespace baton::datanode {
namespace {

using namespace std::chrono_literals;

class Budget : public ::testing::Test {
 protected:
  struct Holder : MemoryBudget::Account {
    Holder(MemoryBudget& budget, std::int64_t bytes, bool leads) : Account(budget, [this] { ++wakes; }) {
      set(bytes, leads);
    }
    int wakes = 0;
  };

  void pass(Duration span = 1ms) {
    const Duration until = world_.scheduler.now() + span;
    while (world_.scheduler.run_next(until)) {
    }
  }

  sim::World world_{1, {}, {"d1"}};
  sim::Process loop_{world_, 0};
  MemoryBudget budget_{loop_, 1000, [this](Duration least_age) {
                         if (pins_.empty() || world_.scheduler.now() < least_age) return false;
                         pins_.erase(pins_.begin());
                         return true;
                       }};
  std::vector<std::shared_ptr<const void>> pins_;
};

TEST_F(Budget, AsksTheLargestForCheckpointsUntilHalfWouldBeLeft) {
  Holder small(budget_, 200, true);
  Holder middle(budget_, 300, false);
  pass();
  EXPECT_FALSE(middle.wants_checkpoint());

  Holder large(budget_, 350, true);
  pass();
  EXPECT_TRUE(large.wants_checkpoint());
  EXPECT_EQ(large.wakes, 1);
  EXPECT_FALSE(middle.wants_checkpoint());

  large.set(10, true);
  large.relieved();
  pass();
  EXPECT_FALSE(large.wants_checkpoint());
  EXPECT_TRUE(middle.wants_checkpoint());
  EXPECT_FALSE(small.wants_checkpoint());
}

TEST_F(Budget, LeavesLeadersHalfWhateverFollowersHold) {
  const Holder follower(budget_, 2000, false);
  const Holder leader(budget_, 500, true);
  EXPECT_EQ(budget_.used(), 2500);
  EXPECT_EQ(budget_.used_for_writes(), 1000);
}

TEST_F(Budget, GivesALargeRegionTheSameReserveAsASmallOne) {
  Holder large(budget_, 1500, true);
  Holder small(budget_, 10, true);
  EXPECT_EQ(large.reserve_left(), 62);
  large.set(1570, true);
  EXPECT_EQ(large.reserve_left(), -8);
  EXPECT_EQ(small.reserve_left(), 62);
  large.set(900, true);
  EXPECT_EQ(large.reserve_left(), 62);
}

TEST_F(Budget, PastHalfReplicasThatAreAwaitedTakeTurns) {
  Holder first(budget_, 300, false);
  Holder second(budget_, 200, false);
  EXPECT_TRUE(second.may_replay(false));
  second.set(400, false);
  EXPECT_FALSE(first.may_replay(false));
  EXPECT_TRUE(first.may_replay(true));
  EXPECT_FALSE(second.may_replay(true));

  // It has come to lead, but its rows fill the node until it has flushed them.
  first.set(700, true);
  pass();
  EXPECT_FALSE(second.may_replay(true));
  const int wakes = second.wakes;
  first.set(0, true);
  pass();
  EXPECT_GT(second.wakes, wakes);
  EXPECT_TRUE(second.may_replay(true));
}

TEST_F(Budget, ATurnEndsSoonAfterItsHolderHasCaughtUp) {
  Holder first(budget_, 400, false);
  Holder second(budget_, 400, false);
  EXPECT_TRUE(first.may_replay(true));
  pass(4s);
  EXPECT_TRUE(first.may_replay(false));
  EXPECT_FALSE(second.may_replay(true));
  pass(2s);
  EXPECT_TRUE(second.may_replay(true));
}

TEST_F(Budget, ATurnEndsWhenItsHolderStandsStill) {
  Holder first(budget_, 400, false);
  Holder second(budget_, 400, false);
  EXPECT_TRUE(first.may_replay(true));
  pass(4s);
  first.set(410, false);
  pass(4s);
  EXPECT_FALSE(second.may_replay(true));
  pass(2s);
  EXPECT_TRUE(second.may_replay(true));
}

TEST_F(Budget, ShedsSlowScansPastThreeQuartersAndQuickOnesPastTheWhole) {
  Holder leader(budget_, 100, true);
  for (const int bytes : {100, 200, 300}) pins_.push_back(budget_.pin(bytes));
  leader.set(400, true);
  pass();
  EXPECT_EQ(budget_.used(), 1000);
  leader.set(450, true);
  pass(3s);
  EXPECT_EQ(budget_.used(), 950);
  leader.set(440, true);
  pass();
  EXPECT_EQ(budget_.used(), 740);
}

}  // namespace
}  // namespace baton::datanode
