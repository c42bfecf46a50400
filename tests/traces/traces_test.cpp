// The validator, on short traces written out here. The cluster tests give it real ones.
#include "harness/steps/traces.h"

#include <fstream>

#include "tests/support/results.h"
#include "tests/support/temp_dir.h"

namespace baton::steps {
namespace {

using ::testing::HasSubstr;

// Replica 1 leads, takes a lease and writes entry 2.
const std::string kFirst = R"(trace 1 replica
10 7 Context self=1
11 7 Restored -> Follower
12 7 ConfigEntry id=1 epoch=1 writer=1 -> Leader / ReplyUpgraded epoch=1, StartBackgroundWork
13 7 Commit writes=1 -> Leader / AppendData after=1
14 7 DataEntry id=2 -> Leader / Apply id=2, Acknowledge id=2
15 7 Lease epoch=1 sent=10 duration=1000 -> Leader
)";
// Replica 2 takes over, and writes entry 4.
const std::string kSecond = R"(trace 1 replica
20 7 Context self=2
21 7 Restored -> Follower
22 7 ConfigEntry id=1 epoch=1 writer=1 -> Follower
23 7 DataEntry id=2 -> Follower / Apply id=2
24 7 ConfigEntry id=3 epoch=2 writer=2 -> Leader / ReplyUpgraded epoch=2, StartBackgroundWork
25 7 Commit writes=1 -> Leader / AppendData after=3
26 7 DataEntry id=4 -> Leader / Apply id=4, Acknowledge id=4
)";

Result<TraceVerdict> validate(const std::string& first, const std::string& second = kSecond) {
  const testing::TempDir directory;
  std::ofstream(directory.path() / "a.trace") << first;
  std::ofstream(directory.path() / "b.trace") << second;
  return validate_traces(directory.path());
}

std::string violation_after(const std::string& lines, const std::string& second = kSecond) {
  return validate(kFirst + lines, second).value().violation.value_or("none");
}

TEST(Traces, SoundOnesPass) {
  const auto verdict = validate(kFirst + "30 7 Commit wri");
  ASSERT_TRUE(testing::ok(verdict));
  EXPECT_EQ(verdict->violation, std::nullopt);
  EXPECT_EQ(verdict->steps, 11);
}

TEST(Traces, AStepThatTheTableDoesNotTakeIsRejected) {
  EXPECT_THAT(violation_after("30 7 DataEntry id=9 -> Leader\n"),
              HasSubstr("a.trace: line 8: as-the-table is violated: no row"));
  EXPECT_THAT(violation_after("30 7 Commit writes=1 -> Leader / AppendData after=4\n"),
              HasSubstr("gives `Leader / AppendData after=2`"));
}

TEST(Traces, AReadCountsFromItsClockReading) {
  EXPECT_EQ(violation_after("30 7 Read now=16 -> Leader / ServeRead applied=2\n"), "none");
  EXPECT_THAT(violation_after("30 7 Read now=29 -> Leader / ServeRead applied=2\n"),
              HasSubstr("fresh-reads"));
}

TEST(Traces, ALogThatForksOrFallsBehindIsRejected) {
  EXPECT_THAT(violation_after("30 7 Commit writes=1 -> Leader / AppendData after=2\n"
                              "31 7 DataEntry id=3 -> Leader / Apply id=3, Acknowledge id=3\n"),
              HasSubstr("one-log"));
  EXPECT_THAT(violation_after("5000 7 Read now=5000 -> Leader / AskBarrier\n"
                              "5001 7 Barrier last=2 -> Leader / ServeRead applied=2\n"),
              HasSubstr("one-log"));
}

TEST(Traces, AnEntryThatNoWriterSentIsRejected) {
  EXPECT_THAT(violation_after("", kSecond + "27 7 DataEntry id=5 -> Leader / Apply id=5, Acknowledge id=5\n"),
              HasSubstr("one-writer"));
}

TEST(Traces, AnEpochWithTwoOwnersIsRejected) {
  EXPECT_THAT(violation_after("", kSecond + "27 7 ConfigEntry id=5 epoch=1 writer=2 -> Leader\n"),
              HasSubstr("one-owner"));
}

TEST(Traces, ARestorePastTheCheckpointIsRejected) {
  EXPECT_THAT(violation_after("30 7 Context self=3\n31 7 Restored covers=4 epoch=2 writer=2 -> Follower\n"),
              HasSubstr("no-lost-write"));
}

TEST(Traces, AMalformedLineIsNamed) {
  for (const auto& [line, cause] : std::vector<std::pair<std::string, std::string>>{
           {"hello", "expected a time"},
           {"30 7 Jump -> Leader", "no event Jump"},
           {"30 7 Commit", "expected `->`"},
           {"30 7 Commit colour=1 -> Leader", "no field colour"},
           {"30 7 Commit writes=x -> Leader", "needs a number"},
           {"30 7 Lease duration=9000000000000000000 -> Leader", "in range"},
           {"30 8 Commit -> Leader", "no Context line"}}) {
    const auto verdict = validate(kFirst + line + "\n");
    ASSERT_TRUE(testing::fails(verdict, Code::kInvalidArguments, "a.trace: line 8: ")) << line;
    EXPECT_THAT(verdict.error().message, HasSubstr(cause));
  }
  EXPECT_TRUE(testing::fails(validate("trace 2 replica\n"), Code::kInvalidArguments, "line 1: "));
  EXPECT_TRUE(
      testing::fails(validate_traces(testing::TempDir().path()), Code::kInvalidArguments, "no .trace file"));
}

}  // namespace
}  // namespace baton::steps
