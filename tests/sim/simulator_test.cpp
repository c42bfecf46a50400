// The simulator itself: it repeats, its checks can fail, and its failures can be read.
#include "harness/sim/campaign.h"
#include "harness/sim/generate.h"
#include "harness/sim/shrink.h"
#include "harness/steps/rows.h"
#include "tests/support/results.h"

namespace baton::sim {
namespace {

using ::testing::HasSubstr;

Scenario scenario_of(const std::string& steps) {
  auto scenario = parse_scenario("scenario 1\n" + steps);
  if (!scenario) throw std::runtime_error(scenario.error().message);
  return *scenario;
}

std::string journal_of(const Scenario& scenario) {
  Journal journal;
  run(scenario, &journal);
  return journal.text();
}

TEST(Fuzz, FindsNothingAndReachesEveryRarePath) {
  const Campaign campaign = run_campaign({.seeds = 1000, .threads = 2});
  for (const auto& [seed, violation] : campaign.failures) {
    ADD_FAILURE() << "baton-verify fuzz --seed " << seed << "\n"
                  << violation.property << ": " << violation.detail;
  }
  EXPECT_EQ(campaign.runs, 1000);
  EXPECT_GE(campaign.rare_paths.size(), 12);
  EXPECT_GE(std::ranges::count_if(campaign.rows, [](auto runs) { return runs > 0; }),
            campaign.rows.size() * 9 / 10);
  for (const char* mark : {"NoteLag", "PaceHarder", "EndPacing", "AppendBulk"}) {
    for (const std::size_t row : steps::rows_marked(mark)) EXPECT_GT(campaign.rows[row], 0) << mark;
  }
}

TEST(Fuzz, CatchesTheRulesThatIgnoreBytes) {
  for (const auto& [sabotage, property] : {std::pair(Sabotage::kEntryLag, "moves-converge"),
                                           std::pair(Sabotage::kRegionLimits, "memory-budget")}) {
    std::optional<Violation> violation;
    for (std::int64_t seed = 1; !violation && seed <= 1000; ++seed) {
      Scenario scenario = generate(seed);
      scenario.settings.sabotage = static_cast<std::int64_t>(sabotage);
      if (scenario.settings.senders > 0) violation = run(scenario).violation;
    }
    EXPECT_EQ(violation.value_or(Violation{}).property, property);
  }
}

TEST(Fuzz, ASeedGivesTheSameRunFromItsText) {
  for (std::int64_t seed = 1; seed <= 10; ++seed) {
    const Scenario scenario = generate(seed);
    const auto read_back = parse_scenario(format_scenario(scenario));
    ASSERT_TRUE(testing::ok(read_back));
    EXPECT_TRUE(journal_of(scenario) == journal_of(*read_back)) << seed;
    EXPECT_EQ(run(scenario).digest, run(*read_back).digest);
    EXPECT_NE(run(scenario).digest, run(generate(seed + 1)).digest);
  }
}

TEST(Fuzz, ThreadsDoNotChangeTheRuns) {
  EXPECT_EQ(run_campaign({.seeds = 30, .threads = 1}).digest,
            run_campaign({.seeds = 30, .threads = 3}).digest);
}

struct Canary {
  const char* name;
  const char* property;
  std::string steps;
};

std::string repeated(const std::string& steps, int times) {
  std::string all;
  while (times-- > 0) all += steps;
  return all;
}

void PrintTo(const Canary& canary, std::ostream* out) { *out << canary.name; }

class Checks : public ::testing::TestWithParam<Canary> {};

TEST_P(Checks, Catch) {
  Scenario scenario = scenario_of(GetParam().steps);
  // Some faults need a lucky draw of the delays to show.
  std::vector<std::string> found;
  for (; scenario.settings.seed <= 10 && std::ranges::count(found, GetParam().property) == 0;
       ++scenario.settings.seed)
    found.push_back(run(scenario).violation.value_or(Violation{}).property);
  EXPECT_THAT(found, ::testing::Contains(GetParam().property));
}

INSTANTIATE_TEST_SUITE_P(
    EachFault, Checks,
    ::testing::Values(
        Canary{"LogWithNoFence", "one-log",
               "set sabotage log-fence\nset frontends 2\ncut d1 m1\ncut m1 d1\ncut m1 f1\nwait 5s"},
        // Without the flags, the nodes notice these two themselves, and stop.
        Canary{"LogThatDoesNotSync", "one-log",
               "set accept-log-loss 1\nrestart log\nset sabotage log-sync\nwait 1s\nrestart log\nrestart "
               "d1\nwait 5s"},
        Canary{"StoreWithNoFence", "one-store",
               "set accept-old-metadata 1\nset sabotage store-fence\nset metasrvs 2\nslow office store "
               "6s\nmigrate r0 d2\nwait "
               "3s\nmigrate r0 d3\nwait 10s"},
        // No clients, since a follower's read has a check of its own, which could come first.
        Canary{"LostWrite", "linearizable",
               "set sabotage lost-apply\nset clients 0\n" +
                   repeated("write r0\nwait 10ms\nread r0\nwait 10ms\n", 200)},
        Canary{"RepeatedWrite", "exactly-once", "set sabotage double-apply\nwait 1s"},
        Canary{"DeletedCheckpoint", "no-lost-write",
               "set sabotage early-delete\nset flush-entries 5\nwait 10s"},
        Canary{"ClockThatStands", "fresh-reads",
               "set clients 0\nset frontends 2\nwait 300ms\ndrift d1 -900\ncut d1 m1\ncut m1 d1\ncut m1 "
               "f1\nawait r0 CloseOldLeader\nwait 10ms\nwrite r0 f2\nwait 10ms\nread r0 f1\nwait 1s"},
        Canary{"ProcedureThatCannotEnd", "never-stuck", "set sabotage closed-store\nmigrate r0 d2"},
        Canary{"TrimThatIsHiddenFromASubscriber", "no-gap",
               "set sabotage hidden-trim\nset subscribers 2\nset recent-bytes 0\nset flush-entries 20\nwait "
               "10s"},
        Canary{"ConditionThatAlwaysHolds", "linearizable",
               "set sabotage blind-compare\nset keys 1\nset think 1ms\nwait 1s"},
        Canary{"CheckpointWithNoLocks", "one-holder",
               "set sabotage lost-locks\nset lockers 3\nset lock-ttl 10s\nwait 300ms\nflush r0\nwait "
               "30ms\nmigrate r0 "
               "d2\nsettle\nflush r0\nwait 30ms\nmigrate r0 d3\nwait 2s"},
        Canary{"LockClockThatLeapsInAMove", "one-holder",
               "set sabotage clock-leap\nset lockers 3\nset lock-ttl 10s\nwait 300ms\nmigrate r0 "
               "d2\nsettle\nmigrate r0 d3\nwait 2s"},
        Canary{"FollowerWithAStaleBarrier", "one-log",
               "set standbys 1\nwait 500ms\nset sabotage stale-barrier\nwait 3s"},
        Canary{"PauseOnASlowClock", "true-pause",
               "set senders 2\nset apply-speed 1MiB\ndrift d1 -700\ndrift d2 -700\ndrift m1 -700\n" +
                   repeated("migrate r0 spare:r0\nsettle\n", 4)},
        Canary{"AppendThatNoRowAskedFor", "known-appends",
               "set sabotage stray-append\nmigrate r0 d2\nwait 1s"},
        Canary{"UnmetExpectation", "expectation", "expect r0.leader = 2"}));

TEST(Shrink, LeavesAFewStepsThatFailAlike) {
  std::optional<Scenario> failing;
  for (std::int64_t seed = 1; !failing && seed < 200; ++seed) {
    Scenario scenario = generate(seed);
    scenario.settings.sabotage = static_cast<std::int64_t>(Sabotage::kLogFence);
    const RunResult result = run(scenario);
    if (result.violation && result.violation->property == "one-writer" && result.steps_taken >= 10)
      failing = scenario;
  }
  ASSERT_TRUE(failing);

  const auto small = parse_scenario(format_scenario(shrink(*failing)));
  ASSERT_TRUE(testing::ok(small));
  EXPECT_LE(small->steps.size(), 5);
  Journal journal;
  const auto violation = run(*small, &journal).violation;
  ASSERT_TRUE(violation);
  EXPECT_EQ(violation->property, "one-writer");
  const std::string diagram = journal.diagram(violation->region, "a;b");
  EXPECT_THAT(diagram, ::testing::StartsWith("sequenceDiagram\n  participant d"));
  EXPECT_THAT(diagram, ::testing::ContainsRegex("log->>d[0-9]: (Data|Checkpoint)Entry id="));
  EXPECT_THAT(diagram, ::testing::EndsWith(": a#59;b\n"));
}

TEST(ScenarioText, AFaultIsNamedWithItsLine) {
  for (const auto& [line, cause] : std::vector<std::pair<std::string, std::string>>{
           {"jump d1", "no step jump"},
           {"crash d4", "no host d4"},
           {"crash store", "not a node"},
           {"migrate r0 m1", "not a datanode"},
           {"migrate r1 d1", "no region r1"},
           {"migrate r0", "expected: migrate REGION DATANODE"},
           {"wait 5", "not a span"},
           {"wait 5ms r0", "expected: wait"},
           {"await r0 Flying", "no state, event or action Flying"},
           {"expect leader = 1", "needs a region"},
           {"expect acks > 1", "none of"},
           {"set datanodes 5", "before the first step"},
           {"set loss 1001", "from 0 to 1000"},
           {"speed d1 0", "from 1KiB to"},
           {"speed d1 9000000000000000000MiB", "not a number or size"},
           {"expect r0.memory <= 1MiB", "not counted by region"},
           {"set colour red", "no setting colour"}}) {
    const auto parsed = parse_scenario("scenario 1\n\nwait 1ms\n" + line);
    ASSERT_TRUE(testing::fails(parsed, Code::kInvalidArguments, "line 4: ")) << line;
    EXPECT_THAT(parsed.error().message, HasSubstr(cause));
  }
  EXPECT_TRUE(testing::fails(parse_scenario("# Hello\nscenario 2\n"), Code::kInvalidArguments, "line 2: "));
  EXPECT_TRUE(testing::fails(parse_scenario(""), Code::kInvalidArguments, "line 1: "));
}

TEST(ScenarioText, TakesWindowsLineEndsAndTabs) {
  const auto parsed = parse_scenario("\xEF\xBB\xBFscenario 1\r\nset\tlease 1s\r\n  crash  d1 # Now.\r\n");
  ASSERT_TRUE(testing::ok(parsed));
  EXPECT_EQ(parsed->settings.lease, 1'000'000);
  EXPECT_EQ(parsed->steps.at(0).text(), "crash d1");
}

}  // namespace
}  // namespace baton::sim
