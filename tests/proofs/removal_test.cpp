// The proof can fail: it does so when something that safety needs is taken out.
#include <gmock/gmock.h>

#include "proofs/prove.h"
#include "tests/support/results.h"

namespace baton::proofs {
namespace {

using ::testing::Contains;
using ::testing::HasSubstr;
using enum spec::Part;
using enum spec::Property;

struct Case {
  spec::Part part;
  const char* name;
  spec::Property property;
  const char* where;
};

void PrintTo(const Case& c, std::ostream* out) { *out << c.name; }

Proof prove_without(spec::Part part, const char* name, bool only_edited_rows) {
  ProofOptions options{.only_edited_rows = only_edited_rows, .max_failures = 1};
  EXPECT_TRUE(testing::ok(options.variant.remove({part, name})));
  return prove(options);
}

class Removal : public ::testing::TestWithParam<Case> {};

TEST_P(Removal, NamesThePropertyAndThePlace) {
  const Case& c = GetParam();
  const Proof proof = prove_without(c.part, c.name, c.part != kAssumption);
  EXPECT_FALSE(proof.holds());
  ASSERT_EQ(proof.failures.size(), 1);
  const Failure& failure = proof.failures.front();
  SCOPED_TRACE(failure.text());
  EXPECT_TRUE(failure.counterexample.has_value());
  EXPECT_THAT(failure.properties, Contains(c.property));
  EXPECT_THAT(failure.where, HasSubstr(c.where));
}

constexpr std::array kCases{
    Case{kGuard, "Durable", kOneOwner, "Idle + Tick"},
    Case{kGuard, "Durable@UpgradeCandidate", kOneOwner, "UpgradeCandidate"},
    Case{kGuard, "InOffice", kOneOwner, "Idle + Heartbeat"},
    Case{kGuard, "IsLeader@Heartbeat", kOneOwner, "Idle + Heartbeat"},
    Case{kGuard, "IsCurrentEpoch@Downgraded", kFreshReads, "DowngradeLeader + Downgraded"},
    Case{kGuard, "IsCurrentVersion@Stored", kOneOwner, " + Stored"},
    Case{kGuard, "LeasesRanOut", kFreshReads, "AwaitLeaseExpiry + Tick"},
    Case{kGuard, "LoadedAt<Idle>", kOneOwner, "Recovering + Loaded"},
    Case{kGuard, "StoredAt<DowngradeLeader>", kFreshReads, "UpdateMetadataDown + Stored"},
    Case{kGuard, "IsNext@DataEntry", kNoLostWrite, "Follower + DataEntry"},
    Case{kGuard, "NamesSelf", kOneWriter, "Follower + ConfigEntry"},
    Case{kGuard, "RaisesEpoch@ConfigEntry", kOneWriter, " + ConfigEntry"},
    Case{kGuard, "Not<Appending>@Commit", kNoLostWrite, "Leader + Commit"},
    Case{kGuard, "Not<Appending>@Freezing", kNoLostWrite, "Freezing + Commit"},
    Case{kGuard, "Not<IsBehind>", kKeptObjects, "Opening + Restored"},
    Case{kGuard, "BuiltOnNewestCheckpoint", kNoLostWrite, "Leader + Prepared"},
    Case{kGuard, "LeaseIsLive", kFreshReads, "Leader + Read"},
    Case{kGuard, "ReachedBarrier@Leader", kFreshReads, "Leader + Barrier"},
    Case{kGuard, "ReachedBarrier@Follower", kFreshReads, "Follower + Barrier"},
    Case{kGuard, "HasNews", kNoGap, "Leader + Watch"},
    Case{kGuard, "Not<Cleaning>", kKeptObjects, "Leader + Flush"},
    Case{kGuard, "IsBeingCleaned", kKeptObjects, "Leader + Listed"},
    Case{kGuard, "SuccessorIsClose", kFlowControl, "Leader + SuccessorAt"},
    Case{kGuard, "BulkMayGo", kFlowControl, "Leader + Commit"},
    Case{kGuard, "WithinReserve", kFlowControl, "Leader + Commit"},
    Case{kAction, "PaceHarder", kFlowControl, "Leader + SuccessorAt"},
    Case{kAction, "Emit<StopBackgroundWork>@Downgrade", kLeaderWorks, "Leader + Downgrade"},
    Case{kAction, "GiveUpLease", kFreshReads, "Freezing + Commit"},
    Case{kAction, "AssumeFullLease", kFreshReads, "Recovering + Loaded"},
    Case{kAction, "IssueEpoch@UpdateMetadataRollback", kOneOwner, "-> UpdateMetadataRollback"},
    Case{kAction, "Activate@OpenFailed", kOneOwner, "OpenCandidate + OpenFailed"},
    Case{kAction, "ApplyWrites", kNoLostWrite, "Follower + DataEntry"},
    Case{kAction, "AckWrites@Freezing", kNeverStuck, "Freezing + DataEntry"},
    Case{kAction, "Serve@Leader+Barrier", kNeverStuck, "Leader + Barrier"},
    Case{kAction, "EndRolledBack", kNeverStuck, "RestoreLeader"},
    Case{kAssumption, "log-fence", kOneWriter, "the log's move DataAppend"},
    Case{kAssumption, "store-fence", kOneOwner, "the store's move StoreWrite"},
    Case{kAssumption, "one-office", kOneOwner, " + Heartbeat"},
    Case{kAssumption, "bounded-drift", kFreshReads, "the clock's move TimePasses"},
};

INSTANTIATE_TEST_SUITE_P(Proof, Removal, ::testing::ValuesIn(kCases));

TEST(Proof, DoesWithoutAGuardThatOnlyShortensThePause) {
  const Proof proof = prove_without(kGuard, "CaughtUp", true);
  EXPECT_TRUE(proof.holds());
  EXPECT_GT(proof.obligations, 0);
}

}  // namespace
}  // namespace baton::proofs
