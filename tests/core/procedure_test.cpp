// The procedure table as the metasrv runs it. Replica 10 on node 1 leads, and replica 20 on node 2 is to
// follow it.
#include <gtest/gtest.h>

#include "core/procedure/table.h"
#include "tests/core/driven.h"

namespace baton::core::procedure {
namespace {

using I = std::int64_t;

constexpr I kLease = 300;
constexpr Record<I> kLed{.version = {1}, .epoch = {5}, .leader = {{1}, {10}}};
constexpr Migrate<I> kMigrate{{1}, {2}, {1}};

class Procedure : public ::testing::Test {
 protected:
  Procedure() { load(kLed, 0); }

  std::string load(Record<I> stored, I now) {
    on_ = {};
    return on_(Loaded<I>{stored, {now}, {kLease}});
  }
  const Record<I>& record() const { return on_.machine.context.record; }
  std::string stored() { return on_(Stored<I>{record().version}); }
  std::string tick(I now = 0) { return on_(Tick<I>{{now}}); }
  std::string heartbeat(I replica, I now) { return on_(Heartbeat<I>{{replica}, {now}, {10'000}, {kLease}}); }

  // A planned move, up to the first time that it is in this state with its record stored.
  template <class State>
  void move_to() {
    load(kLed, 0);
    const std::array<EventOf<Table>, 5> script{kMigrate, NoFollower<I>{}, Opened<I>{{3}, {20}},
                                               Downgraded<I>{{6}, {77}}, Upgraded<I>{{6}}};
    for (const auto& event : script) {
      on_(event);
      stored();
      if (on_.machine.in<State>()) return;
    }
    FAIL() << "the move did not reach " << base_name<State>();
  }

  void expect_at_rest(I leader, I epoch) {
    EXPECT_EQ(stored(), "Idle");
    EXPECT_TRUE(record().status.is(RouteStatus::kActive));
    EXPECT_EQ(record().leader.replica.value, leader);
    EXPECT_EQ(record().epoch.value, epoch);
  }

  Driven<Table> on_;
};

TEST_F(Procedure, MovesARegionAndSendsNothingBeforeItsStepIsStored) {
  const auto after_store = [&](const char* on_stored, const char* instruction) {
    EXPECT_EQ(tick(), "refused");
    EXPECT_EQ(stored(), on_stored);
    EXPECT_EQ(tick(), instruction);
  };
  EXPECT_EQ(on_(kMigrate), "SelectCandidate: Store");
  after_store("SelectCandidate", "SelectCandidate: FindFollower 2");
  EXPECT_EQ(on_(NoFollower<I>{}), "OpenCandidate: Store");
  after_store("OpenCandidate", "OpenCandidate: SendOpen 2 3");
  EXPECT_EQ(on_(Opened<I>{{3}, {20}}), "UpdateMetadataDown: Store");
  EXPECT_TRUE(record().status.is(RouteStatus::kDowngrading));
  after_store("DowngradeLeader: InvalidateCaches", "DowngradeLeader: SendDowngrade 1 10 6 2 20");
  EXPECT_EQ(on_(Downgraded<I>{{6}, {77}}), "UpgradeCandidate: Store");
  after_store("UpgradeCandidate", "UpgradeCandidate: SendUpgrade 2 20 6 77");
  EXPECT_EQ(on_(Upgraded<I>{{6}}), "UpdateMetadataUp: Store");
  after_store("CloseOldLeader: InvalidateCaches", "CloseOldLeader: SendClose 1 10 6");
  EXPECT_EQ(on_(Closed<I>{{10}}), "Idle: Finish 0, Store");
  expect_at_rest(20, 6);
}

TEST_F(Procedure, UsesAFollowerAndCanKeepTheOldLeaderAsOne) {
  on_(Migrate<I>{{1}, {2}, {0}});
  stored();
  EXPECT_EQ(on_(FollowerFound<I>{{20}}), "UpdateMetadataDown: Store");
  stored();
  on_(Downgraded<I>{{6}, {77}});
  stored();
  EXPECT_EQ(on_(Upgraded<I>{{6}}), "UpdateMetadataUp: KeepAsFollower 1 10, Finish 0, Store");
  EXPECT_EQ(stored(), "Idle: InvalidateCaches");
}

TEST_F(Procedure, RefusesAWrongSourceTheSameTargetAndASecondMove) {
  EXPECT_EQ(on_(Migrate<I>{{3}, {2}, {1}}), "refused");
  EXPECT_EQ(on_(Migrate<I>{{1}, {1}, {1}}), "refused");
  EXPECT_EQ(on_(Failover<I>{{9}, {2}}), "refused");
  EXPECT_EQ(numbers_of(record()), numbers_of(kLed));
  move_to<SelectCandidate>();
  EXPECT_EQ(on_(kMigrate), "refused");
}

TEST_F(Procedure, IgnoresLateRepliesAndOtherNodesFailures) {
  move_to<OpenCandidate>();
  EXPECT_EQ(on_(Opened<I>{{2}, {20}}), "refused");
  EXPECT_EQ(on_(OpenFailed<I>{{2}}), "refused");
  move_to<DowngradeLeader>();
  EXPECT_EQ(on_(Downgraded<I>{{5}, {77}}), "refused");
  EXPECT_EQ(on_(Unreachable<I>{{3}}), "refused");
  EXPECT_EQ(on_(NotFound<I>{{30}}), "refused");
  move_to<UpgradeCandidate>();
  EXPECT_EQ(on_(Upgraded<I>{{5}}), "refused");
}

TEST_F(Procedure, AbortsWithoutANewEpochIfTheCandidateDoesNotOpen) {
  for (const auto& event :
       std::array<EventOf<Table>, 3>{OpenFailed<I>{{3}}, Unreachable<I>{{2}}, TimedOut<I>{}}) {
    move_to<OpenCandidate>();
    EXPECT_EQ(on_(event), "Idle: Finish 1, Store");
    expect_at_rest(10, 5);
  }
}

TEST_F(Procedure, RollsBackUnderANewEpoch) {
  for (const auto& event :
       std::array<EventOf<Table>, 3>{NotFound<I>{{20}}, Unreachable<I>{{2}}, TimedOut<I>{}}) {
    for (const bool downgraded : {false, true}) {
      downgraded ? move_to<UpgradeCandidate>() : move_to<DowngradeLeader>();
      EXPECT_EQ(on_(event), "UpdateMetadataRollback: Store");
      EXPECT_EQ(stored(), "RestoreLeader: InvalidateCaches");
      EXPECT_EQ(tick(), "RestoreLeader: SendUpgrade 1 10 7 0");
      EXPECT_EQ(on_(Upgraded<I>{{6}}), "refused");
      EXPECT_EQ(on_(Upgraded<I>{{7}}), "Idle: Finish 2, Store");
      expect_at_rest(10, 7);
    }
  }
}

TEST_F(Procedure, WaitsOutTheLeaseOfALeaderThatDoesNotStepDown) {
  for (const auto& event : std::array<EventOf<Table>, 2>{NotFound<I>{{10}}, Unreachable<I>{{1}}}) {
    move_to<DowngradeLeader>();
    EXPECT_EQ(on_(event), "AwaitLeaseExpiry: Store");
    EXPECT_TRUE(record().status.is(RouteStatus::kPassive));
    stored();
    EXPECT_EQ(tick(kLease - 1), "refused");
    EXPECT_EQ(tick(kLease), "UpgradeCandidate: Store");
  }
}

TEST_F(Procedure, TellsTheDetectorWhenItRollsBackToALeaderThatMayBeGone) {
  for (const auto& event : std::array<EventOf<Table>, 2>{NotFound<I>{{10}}, Unreachable<I>{{1}}}) {
    move_to<DowngradeLeader>();
    on_(event);
    stored();
    on_(TimedOut<I>{});
    EXPECT_EQ(stored(), "RestoreLeader: InvalidateCaches, NotifyDetector");
    EXPECT_EQ(on_(event), "Idle: Finish 2, Store, NotifyDetector");
    expect_at_rest(10, 7);
  }
}

TEST_F(Procedure, FailsOverOnceTheLastGrantHasRunOut) {
  EXPECT_EQ(heartbeat(10, 1000), "Idle: GrantLease 10 5 300");
  EXPECT_EQ(on_(Failover<I>{{10}, {2}}), "SelectCandidate: Store");
  stored();
  EXPECT_EQ(heartbeat(10, 1100), "refused");
  on_(FollowerFound<I>{{20}});
  EXPECT_EQ(stored(), "AwaitLeaseExpiry: InvalidateCaches");
  EXPECT_EQ(tick(1299), "refused");
  EXPECT_EQ(tick(1300), "UpgradeCandidate: Store");
  stored();
  EXPECT_EQ(tick(1300), "UpgradeCandidate: SendUpgrade 2 20 6 0");
}

TEST_F(Procedure, OpensANewRegionWithNoWaitAndNothingToClose) {
  load({}, 50);
  on_(Failover<I>{{0}, {2}});
  stored();
  on_(NoFollower<I>{});
  stored();
  on_(Opened<I>{record().version, {20}});
  stored();
  EXPECT_EQ(tick(50), "UpgradeCandidate: Store");
  stored();
  on_(Upgraded<I>{{1}});
  stored();
  EXPECT_EQ(on_(NotFound<I>{{0}}), "Idle: Finish 0, Store");
  expect_at_rest(20, 1);
}

TEST_F(Procedure, DoesNotCloseASuspectThatWasChosenAgain) {
  on_(Failover<I>{{10}, {1}});
  stored();
  on_(FollowerFound<I>{{10}});
  stored();
  tick(kLease);
  stored();
  EXPECT_EQ(on_(Upgraded<I>{{6}}), "UpdateMetadataUp: Finish 0, Store");
}

TEST_F(Procedure, EndsWhateverBecomesOfTheOldLeader) {
  for (const auto& event :
       std::array<EventOf<Table>, 3>{NotFound<I>{{10}}, Unreachable<I>{{1}}, TimedOut<I>{}}) {
    move_to<CloseOldLeader>();
    EXPECT_EQ(on_(event), "Idle: Finish 0, Store");
    expect_at_rest(20, 6);
    EXPECT_EQ(on_(Stray<I>{{{1}, {10}}}), "Idle: SendClose 1 10 7");
    EXPECT_EQ(on_(Stray<I>{{{2}, {20}}}), "refused");
  }
}

TEST_F(Procedure, GrantsLeasesOnlyInOfficeAndToTheLeaderOfAnActiveRoute) {
  EXPECT_EQ(heartbeat(20, 0), "refused");
  EXPECT_EQ(heartbeat(10, 10'000), "refused");
  move_to<OpenCandidate>();
  EXPECT_EQ(heartbeat(10, 0), "OpenCandidate: GrantLease 10 5 300");
  move_to<DowngradeLeader>();
  EXPECT_EQ(heartbeat(10, 0), "refused");
  move_to<CloseOldLeader>();
  EXPECT_EQ(heartbeat(10, 0), "refused");
  EXPECT_EQ(heartbeat(20, 0), "CloseOldLeader: GrantLease 20 6 300");
}

TEST_F(Procedure, ReloadsAfterAFailedVersionCheck) {
  on_(kMigrate);
  EXPECT_EQ(on_(Stored<I>{{1}}), "refused");
  EXPECT_EQ(on_(Conflict<I>{}), "Recovering: Reload");
  EXPECT_EQ(on_(Loaded<I>{kLed, {0}, {kLease}}), "Idle");
  EXPECT_EQ(numbers_of(record()), numbers_of(kLed));
}

// The numbers are a stored format.
TEST_F(Procedure, ResumesAtEachStoredStepAndAssumesAFullLease) {
  int number = 0;
  for (const char* state :
       {"Idle", "SelectCandidate", "OpenCandidate", "DowngradeLeader", "AwaitLeaseExpiry", "UpgradeCandidate",
        "CloseOldLeader", "RestoreLeader", "OpenFollower", "CloseFollower", "refused"}) {
    Record<I> found = kLed;
    found.step = number++;
    EXPECT_EQ(load(found, 1000), state);
    if (!on_.machine.in<AwaitLeaseExpiry>()) continue;
    EXPECT_EQ(tick(1299), "refused");
    EXPECT_EQ(tick(1300), "UpgradeCandidate: Store");
  }
}

}  // namespace
}  // namespace baton::core::procedure
