// The replica table as a datanode runs it. This is replica 10, and its peer is replica 20.
#include <gtest/gtest.h>

#include "core/replica/table.h"
#include "tests/core/driven.h"

namespace baton::core::replica {
namespace {

using I = std::int64_t;

constexpr Commit<I> kWrites{{1}};

class Replica : public ::testing::Test {
 protected:
  Replica() { on_.machine.context.self = {10}; }

  // Both leave it having replayed entry 100.
  void follow() { ASSERT_EQ(on_(Restored<I>{{101}, {100}, {4}, {20}}), "Follower"); }
  void lead() {
    on_(Restored<I>{{90}, {99}, {4}, {20}});
    ASSERT_EQ(on_(ConfigEntry<I>{{100}, {5}, {10}}), "Leader: ReplyUpgraded 5, StartBackgroundWork");
  }
  std::string read(I now) { return on_(Read<I>{{now}}); }

  Driven<Table> on_;
};

TEST_F(Replica, ConfirmsAnOpenOnceItsLagIsSmall) {
  EXPECT_EQ(on_(Open<I>{{3}}), "Opening: MeasureLag 3");
  EXPECT_EQ(on_(Measured<I>{{3}, {0}}), "refused");
  follow();
  EXPECT_EQ(on_(Measured<I>{{3}, {101 + kSmallLag}}), "refused");
  EXPECT_EQ(on_(Measured<I>{{3}, {100 + kSmallLag}}), "Follower: ReplyOpened 3");
}

TEST_F(Replica, AFollowerReplaysInOrderAndForwardsRequests) {
  follow();
  EXPECT_EQ(on_(DataEntry<I>{{102}}), "refused");
  EXPECT_EQ(on_(DataEntry<I>{{101}}), "Follower: Apply 101");
  EXPECT_EQ(on_(DataEntry<I>{{101}}), "refused");
  EXPECT_EQ(on_(kWrites), "refused");
  EXPECT_EQ(read(0), "refused");
  EXPECT_EQ(on_(Flush<I>{}), "refused");
  EXPECT_EQ(on_(Request<I>{{4}}), "Follower: Forward 4 20");
  EXPECT_EQ(on_(Request<I>{{5}}), "refused");
}

TEST_F(Replica, ALeaderHasOneAppendInFlightAndAcknowledgesItOnReplay) {
  lead();
  EXPECT_EQ(on_(Commit<I>{{0}}), "refused");
  EXPECT_EQ(on_(AppendUnknown<I>{}), "refused");
  EXPECT_EQ(on_(kWrites), "Leader: AppendData 100 0 0");
  EXPECT_EQ(on_(kWrites), "refused");
  EXPECT_EQ(on_(AppendUnknown<I>{}), "Leader: AppendAgain");
  EXPECT_EQ(on_(DataEntry<I>{{101}}), "Leader: Apply 101, Acknowledge 101");
  EXPECT_EQ(on_(kWrites), "Leader: AppendData 101 0 0");
}

TEST_F(Replica, OnlyAConfigThatRaisesTheEpochDeposesALeader) {
  lead();
  on_(kWrites);
  EXPECT_EQ(on_(ConfigEntry<I>{{101}, {4}, {20}}), "Leader");
  EXPECT_EQ(on_(kWrites), "Leader: AppendData 101 0 0");
  EXPECT_EQ(on_(ConfigEntry<I>{{102}, {6}, {20}}), "Forwarding: ReplyDowngraded 6 102, StopBackgroundWork");
  EXPECT_EQ(on_(DataEntry<I>{{103}}), "Forwarding: Apply 103");
}

TEST_F(Replica, ReadsLocallyForNineTenthsOfALeaseAndOtherwiseBehindABarrier) {
  lead();
  EXPECT_EQ(read(0), "Leader: AskBarrier");
  EXPECT_EQ(on_(Barrier<I>{{101}}), "refused");
  EXPECT_EQ(on_(Barrier<I>{{100}}), "Leader: ServeRead 100");
  on_(Lease<I>{{4}, {1000}, {300}});
  EXPECT_EQ(read(1000), "Leader: AskBarrier");
  on_(Lease<I>{{5}, {1000}, {300}});
  EXPECT_EQ(read(1269), "Leader: ServeRead 100");
  EXPECT_EQ(read(1270), "Leader: AskBarrier");
}

TEST_F(Replica, HandsOverAfterTheSuccessorIsCloseAndTheLastAppendHasLanded) {
  lead();
  on_(Lease<I>{{5}, {0}, {300}});
  EXPECT_EQ(on_(Downgrade<I>{{6}, {20}}), "Leader: BuildTunnel 6 20, StopBackgroundWork");
  EXPECT_EQ(on_(Downgrade<I>{{6}, {20}}), "refused");
  EXPECT_EQ(on_(kWrites), "Leader: AppendData 100 0 0");
  EXPECT_EQ(on_(SuccessorAt<I>{{6}, {99 - kSmallLag}}), "refused");
  EXPECT_EQ(on_(SuccessorAt<I>{{6}, {100 - kSmallLag}}), "Freezing");
  EXPECT_EQ(on_(kWrites), "refused");
  EXPECT_EQ(read(1), "Freezing: ServeRead 100");
  EXPECT_EQ(on_(DataEntry<I>{{101}}), "Freezing: Apply 101, Acknowledge 101");
  EXPECT_EQ(on_(kWrites), "HandingOver: AppendConfig 6 20");
  EXPECT_EQ(read(1), "refused");
  EXPECT_EQ(on_(AppendUnknown<I>{}), "HandingOver: AppendConfig 6 20");
  EXPECT_EQ(on_(ConfigEntry<I>{{102}, {6}, {20}}), "Forwarding: ReplyDowngraded 6 102, StopBackgroundWork");
  EXPECT_EQ(on_(Request<I>{{5}}), "Forwarding: Forward 6 20");
  EXPECT_EQ(on_(Downgrade<I>{{6}, {20}}), "Forwarding: ReplyDowngraded 6 102");
}

TEST_F(Replica, JudgesAMeasuredLagByItsTimeAndNotItsEntries) {
  follow();
  on_(Open<I>{{3}});
  EXPECT_EQ(on_(Measured<I>{{3}, {101}, {kOpenLag + 1}}), "refused");
  EXPECT_EQ(on_(Measured<I>{{3}, {900}, {kOpenLag}}), "Follower: ReplyOpened 3");
}

TEST_F(Replica, FreezesAtALagOfAboutOneAppend) {
  lead();
  on_(Downgrade<I>{{6}, {20}});
  EXPECT_EQ(on_(SuccessorAt<I>{{6}, {99}, {300 + kFreezeLag + 1}, {300}}), "Leader");
  EXPECT_EQ(on_(SuccessorAt<I>{{6}, {1}, {300 + kFreezeLag}, {300}}), "Freezing");
}

TEST_F(Replica, PacesHarderInEachRoundThatGainsNoGround) {
  lead();
  on_(Downgrade<I>{{6}, {20}});
  const auto pace_after = [&](I lag) {
    EXPECT_EQ(on_(SuccessorAt<I>{{6}, {99}, {lag}}), "Leader");
    return on_.machine.context.pace.value;
  };
  EXPECT_EQ(pace_after(900'000), 0);
  EXPECT_EQ(pace_after(900'000 - kGain), 0);
  EXPECT_EQ(pace_after(900'000), kFirstPace);
  EXPECT_EQ(pace_after(900'001 - kGain), 2 * kFirstPace);
  EXPECT_EQ(pace_after(500'000), 2 * kFirstPace);
  for (int round = 0; round < 20; ++round) pace_after(500'000);
  EXPECT_EQ(pace_after(500'000), kLongestPace);
  on_(PaceLapsed<I>{});
  EXPECT_EQ(pace_after(500'000), 0);
}

TEST_F(Replica, PacesOnlyBulkWritesAndNoLongerOnceItLeadsAnew) {
  lead();
  on_(Downgrade<I>{{6}, {20}});
  for (int round = 0; round < 2; ++round) on_(SuccessorAt<I>{{6}, {99}, {900'000}});
  EXPECT_EQ(on_(Commit<I>{.bulk = {1}, .waited = {kFirstPace - 1}}), "refused");
  EXPECT_EQ(on_(Commit<I>{.writes = {1}, .bulk = {1}}), "Leader: AppendData 100 0 0");
  on_(DataEntry<I>{{101}});
  EXPECT_EQ(on_(Commit<I>{.bulk = {1}, .waited = {kFirstPace}}), "Leader: AppendData 101 1 2000");
  on_(ConfigEntry<I>{{102}, {7}, {10}});
  EXPECT_EQ(on_(Commit<I>{.bulk = {1}}), "Leader: AppendData 102 1 0");
}

TEST_F(Replica, HoldsBulkWritesForMemoryBeforeSmallOnes) {
  lead();
  const auto offer = [&](I region, I node) {
    Driven<Table> copy = on_;
    return copy(Commit<I>{{1}, {1}, {}, {{region}, {400}, {node}, {1000}, {50}}});
  };
  EXPECT_EQ(offer(400, 1000), "Leader: AppendData 100 1 0");
  EXPECT_EQ(offer(500, 1000), "Leader: AppendData 100 0 0");
  EXPECT_EQ(offer(501, 1000), "refused");
  EXPECT_EQ(offer(50, 1001), "Leader: AppendData 100 0 0");
  EXPECT_EQ(offer(51, 1001), "refused");
}

TEST_F(Replica, GoesOnLeadingIfTheSuccessorIsLate) {
  lead();
  on_(Downgrade<I>{{6}, {20}});
  EXPECT_EQ(on_(Flush<I>{}), "refused");
  EXPECT_EQ(on_(SuccessorLate<I>{{6}}), "Leader: StartBackgroundWork");
  EXPECT_EQ(on_(SuccessorAt<I>{{6}, {100}}), "refused");
  EXPECT_EQ(on_(Flush<I>{}), "Leader: PrepareCheckpoint 5 90 100");
}

TEST_F(Replica, UsesNoLeaseForAnEpochThatItHandedOverBeforeReplayingIt) {
  follow();
  EXPECT_EQ(on_(Downgrade<I>{{6}, {20}}), "Follower: AppendConfig 6 20");
  on_(ConfigEntry<I>{{101}, {5}, {10}});
  on_(Lease<I>{{5}, {0}, {300}});
  EXPECT_EQ(read(1), "Leader: AskBarrier");
}

TEST_F(Replica, ClaimsAnEpochOnlyAfterReplayingTheOldLeadersLastEntry) {
  follow();
  EXPECT_EQ(on_(Upgrade<I>{{5}, {101}}), "refused");
  EXPECT_EQ(on_(Upgrade<I>{{4}, {0}}), "refused");
  EXPECT_EQ(on_(Upgrade<I>{{5}, {0}}), "Follower: AppendConfig 5 10");
  EXPECT_EQ(on_(ConfigEntry<I>{{101}, {5}, {10}}), "Leader: ReplyUpgraded 5, StartBackgroundWork");
  EXPECT_EQ(on_(Upgrade<I>{{5}, {101}}), "Leader: ReplyUpgraded 5");
}

TEST_F(Replica, LeadsAgainAfterARollbackWithWhatTheCandidateWrote) {
  lead();
  on_(ConfigEntry<I>{{101}, {6}, {20}});
  EXPECT_EQ(on_(Upgrade<I>{{7}, {0}}), "Forwarding: AppendConfig 7 10");
  EXPECT_EQ(on_(DataEntry<I>{{102}}), "Forwarding: Apply 102");
  EXPECT_EQ(on_(ConfigEntry<I>{{103}, {7}, {10}}), "Leader: ReplyUpgraded 7, StartBackgroundWork");
  EXPECT_EQ(on_(kWrites), "Leader: AppendData 103 0 0");
}

TEST_F(Replica, TrimsOnlyOnceItsCheckpointHasLanded) {
  lead();
  EXPECT_EQ(on_(Flush<I>{}), "Leader: PrepareCheckpoint 5 90 100");
  EXPECT_EQ(on_(Prepared<I>{{4}, {90}, {100}}), "refused");
  EXPECT_EQ(on_(Prepared<I>{{5}, {90}, {100}}), "Leader: AppendCheckpoint 100 100");
  EXPECT_EQ(on_(kWrites), "refused");
  EXPECT_EQ(on_(CheckpointEntry<I>{{101}, {100}}), "Leader: Adopt 101, Trim 101 100");
  EXPECT_EQ(on_(Prepared<I>{{5}, {90}, {100}}), "refused");
  EXPECT_EQ(on_(Flush<I>{}), "refused");
  on_(Adopted<I>{{101}});
  EXPECT_EQ(on_(Flush<I>{}), "refused");
  EXPECT_EQ(on_(Listed<I>{{90}}), "refused");
  EXPECT_EQ(on_(Listed<I>{{101}}), "Leader: DeleteObjects 101 5");
  EXPECT_EQ(on_(Flush<I>{}), "Leader: PrepareCheckpoint 5 101 101");
}

TEST_F(Replica, OnlyALeaderPublishesAndOnlyWhatFollowsThePosition) {
  follow();
  EXPECT_EQ(on_(Watch<I>{{98}}), "refused");
  EXPECT_EQ(on_(ConfigEntry<I>{{101}, {9}, {10}}), "Leader: ReplyUpgraded 9, StartBackgroundWork");
  EXPECT_EQ(on_(Watch<I>{{98}}), "Leader: Publish 98 101");
  EXPECT_EQ(on_(Watch<I>{{101}}), "refused");
}

TEST_F(Replica, AFollowerReadsOnlyBehindABarrier) {
  follow();
  EXPECT_EQ(on_(FollowerRead<I>{}), "Follower: AskBarrier");
  EXPECT_EQ(on_(Barrier<I>{{101}}), "refused");
  on_(DataEntry<I>{{101}});
  EXPECT_EQ(on_(Barrier<I>{{101}}), "Follower: ServeRead 101");
}

TEST_F(Replica, AFollowerAdoptsOnlyNewerCheckpointsAndNeverTrims) {
  follow();
  EXPECT_EQ(on_(CheckpointEntry<I>{{101}, {100}}), "Follower");
  EXPECT_EQ(on_(CheckpointEntry<I>{{102}, {101}}), "Follower: Adopt 102");
}

TEST_F(Replica, ReopensAfterATrimButNeverFurtherBack) {
  follow();
  EXPECT_EQ(on_(Trimmed<I>{}), "Opening: Restore");
  EXPECT_EQ(on_(Restored<I>{{90}, {89}, {4}, {20}}), "refused");
  EXPECT_EQ(on_(Restored<I>{{201}, {200}, {5}, {10}}), "refused");
  EXPECT_EQ(on_(Restored<I>{{201}, {200}, {4}, {20}}), "Follower");
  EXPECT_EQ(on_(DataEntry<I>{{201}}), "Follower: Apply 201");
}

TEST_F(Replica, IgnoresACloseFromBeforeItsLastOpen) {
  follow();
  on_(Open<I>{{8}});
  EXPECT_EQ(on_(Close<I>{{7}}), "refused");
  EXPECT_EQ(on_(Close<I>{{9}}), "Closed: Release");
  EXPECT_EQ(on_(Open<I>{{10}}), "refused");
}

}  // namespace
}  // namespace baton::core::replica
