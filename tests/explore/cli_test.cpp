// `baton-verify explore`, `mutants`, `tables` and `replay`, as a user runs them.
#include <gmock/gmock.h>

#include "harness/explore/design.h"
#include "harness/mutants/survivors.h"
#include "tests/proofs/verify_test.h"

namespace baton::verify {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

const std::string kSource = BATON_SOURCE_DIR;

class Explore : public VerifyTest {
 protected:
  int replay(const std::string& text) { return verify({"replay", file("run.scenario", text)}); }
};

TEST_F(Explore, EachPropertyHoldsAndEachRowHasAWitnessThatReplays) {
  ASSERT_EQ(verify({"explore", "--witnesses", path("rows"), "--json", path("json")}), 0) << out_;
  EXPECT_THAT(out_, AllOf(HasSubstr(fmt::format("Rows reached: {0} of {0}.", spec::all_rows().size())),
                          HasSubstr("holds   fresh-reads"), HasSubstr("million transitions a second")));
  EXPECT_THAT(contents("json"), AllOf(HasSubstr("every-row-is-reached"), HasSubstr("bytes_per_state")));
  for (const auto [table, index] : spec::all_rows()) {
    const core::RowDescription& row = spec::rows_of(table)[index];
    const std::string name = fmt::format("rows/{}-{}.scenario", spec::table_name(table), index);
    ASSERT_EQ(verify({"replay", path(name), "--verbose"}), 0) << err_;
    EXPECT_THAT(out_, ContainsRegex(fmt::format(" {}( [^\n]*)? # {}[^\n]*\nMoves: ", row.event, row.from)))
        << name;
  }
}

TEST_F(Explore, AMoveThatCanOnlyTimeOutFails) {
  EXPECT_EQ(verify({"explore", "--without-action", "OpenTunnel", "--world", "move", "--out", path("")}), 1);
  EXPECT_THAT(out_, HasSubstr("STALLED"));
  EXPECT_THAT(contents("stalled.scenario"), HasSubstr("Downgrade epoch=2"));
}

TEST_F(Explore, ARowThatNothingReachesFails) {
  EXPECT_EQ(verify({"explore", "--without-action", "Prepare"}), 1);
  EXPECT_THAT(out_, ContainsRegex("UNREACHED: replica row [0-9]+: Leader \\+ Prepared"));
}

TEST_F(Explore, AViolationIsAScenarioAndADiagram) {
  ASSERT_EQ(verify({"explore", "--without-guard", "ReachedBarrier@Leader", "--out", path(""), "--junit",
                    path("junit")}),
            1);
  EXPECT_THAT(out_, AllOf(HasSubstr("fresh-reads is violated"), Not(HasSubstr("holds  "))));
  EXPECT_THAT(contents("junit"), HasSubstr(R"(name="fresh-reads"><failure>)"));
  EXPECT_THAT(contents("fresh-reads.mmd"),
              AllOf(StartsWith("sequenceDiagram\n"), HasSubstr("replica2->>log: DataAppend"),
                    HasSubstr("Note over replica1: fresh-reads is violated")));

  EXPECT_EQ(verify({"replay", path("fresh-reads.scenario"), "--diagram", path("again.mmd")}), 1);
  EXPECT_EQ(contents("again.mmd"), contents("fresh-reads.mmd"));

  std::string mended = contents("fresh-reads.scenario");
  mended.insert(mended.find("without guard"), "# ");
  EXPECT_EQ(replay(mended), 2);
  EXPECT_THAT(err_, ContainsRegex("line [0-9]+: 'replica 1 Barrier last=[0-9]' cannot happen here"));
}

TEST_F(Explore, AWorldThatIsTooLargeHasNoVerdict) {
  EXPECT_EQ(verify({"explore", "--set", "procedures=2", "--max-states", "1000"}), 2);
  EXPECT_THAT(out_, AllOf(HasSubstr("NO VERDICT"), Not(HasSubstr("holds  "))));
}

TEST_F(Explore, AScenarioInTheFirstFormatStillFailsAsItDid) {
  EXPECT_EQ(verify({"replay", kSource + "/tests/explore/no-lease-wait.scenario"}), 1) << err_;
  EXPECT_THAT(out_, HasSubstr("fresh-reads is violated"));
}

TEST_F(Explore, AScenarioMayUseNumbersThatTheSearchDoesNotTry) {
  EXPECT_EQ(replay("moves 1\r\nclock TimePasses metasrv=70 replicas=65\nclock RunsFast replica=2 by=9\n"
                   "metasrv 1 Loaded now=70\n"),
            0)
      << err_;
}

TEST_F(Explore, AMalformedLineIsNamed) {
  for (const std::string line : {"metasrv",
                                 "metasrv 1",
                                 "metasrv x Loaded",
                                 "metasrv 1 Commit",
                                 "oracle Tick",
                                 "metasrv 1 Loaded now",
                                 "metasrv 1 Loaded then=1",
                                 "metasrv 1 Loaded now=-1",
                                 "metasrv 1 Loaded now=99999999999999999999",
                                 "metasrv 1 Loaded now=0 now=0",
                                 "set nodes 9",
                                 "set",
                                 "without guard Nonsense",
                                 "without luck",
                                 "fault x",
                                 "moves 1",
                                 "replica 7 Restored",
                                 "metasrv 2 Loaded",
                                 "log DataAppend author=1",
                                 "clock TimePasses metasrv=10",
                                 "clock RunsFast replica=9 by=1"}) {
    EXPECT_EQ(replay("# A comment.\nmoves 1\n\n" + line + "\n"), 2) << line;
    EXPECT_THAT(err_, HasSubstr("run.scenario: line 4: ")) << line;
  }
  EXPECT_EQ(replay("moves 2\n"), 2);
  EXPECT_THAT(err_, HasSubstr("line 1: this build reads only 'moves 1'"));
  EXPECT_EQ(replay("moves 1\nmetasrv 1 Loaded\nset lease 3\n"), 2);
  EXPECT_THAT(err_, HasSubstr("line 3: 'set' must come before"));
  EXPECT_EQ(replay("moves 1\n"), 2);
}

TEST_F(Explore, BadOptionsAreNamed) {
  refuses({"explore", "--world", "mars"}, "there is no world 'mars'; choose from");
  refuses({"explore", "--set", "faults=99"}, "faults: '99' is not a number from 0 to");
  refuses({"explore", "--set", "luck"}, "is not BOUND=NUMBER");
  refuses({"explore", "--fault", "luck"}, "no-lease-wait");
  refuses({"explore", "--max-states", "0"}, "--max-states must be");
  refuses({"mutants", "--only", "Nonsense"}, "is no guard, action or design fault");
  refuses({"mutants", "--shard", "3/2"}, "--shard must be");
  refuses({"mutants", "--survivors", file("list", "survivors 1\nguard Durable\n")},
          "line 2: a 'because' line");
}

using Mutants = VerifyTest;

TEST_F(Mutants, EachDesignFaultHasARunFromTheFirstState) {
  for (const explore::DesignFault& fault : explore::design_faults()) {
    const std::string name(fault.name);
    ASSERT_EQ(verify({"mutants", "--only", name, "--out", path("")}), 0) << out_;
    EXPECT_EQ(verify({"replay", path(name + ".scenario")}), 1) << err_;
    EXPECT_THAT(out_, HasSubstr(fmt::format("{} is violated", spec::statement(fault.breaks).name)));
  }
}

TEST_F(Mutants, AreCaughtInEachWayOrListed) {
  EXPECT_EQ(verify({"mutants", "--only", "ApplyWrites@Leader", "--only", "Not<IsBehind>", "--only",
                    "OpenTunnel", "--only", "CaughtUp@Follower", "--json", path("json")}),
            0);
  EXPECT_THAT(out_, HasSubstr("Mutants: 4, unsafe 1, unproved 1, stalls 1, survives 1."));
  EXPECT_THAT(contents("json"), HasSubstr("survives: "));
}

TEST_F(Mutants, AnUnlistedSurvivorAndAStaleEntryFail) {
  const std::string list = file("list", "survivors 1\nbecause I say so.\naction OpenTunnel\nguard Gone\n");
  EXPECT_EQ(verify({"mutants", "--only", "OpenTunnel", "--only", "CaughtUp@Follower", "--survivors", list}),
            1);
  EXPECT_THAT(out_, AllOf(HasSubstr("UNLISTED"), ContainsRegex("STALE: line 3 .* lists it, but"),
                          ContainsRegex("STALE: line 4 .* matches no row")));
}

TEST_F(Mutants, EachEntryOfTheListMatchesARow) {
  const auto survivors = mutants::parse_survivors(mutants::built_in_survivors());
  ASSERT_TRUE(testing::ok(survivors));
  for (const auto& entry : *survivors) EXPECT_FALSE(entry.sites.empty()) << "line " << entry.line;
}

using Tables = VerifyTest;

TEST_F(Tables, TheirPageIsCurrent) {
  EXPECT_EQ(verify({"tables", "--check", kSource + "/docs/tables.md"}), 0) << out_;
  ASSERT_EQ(verify({"tables"}), 0);
  std::string page = out_;
  const std::string arrow = "  Leader --> Freezing: SuccessorAt\n";
  ASSERT_THAT(page, HasSubstr(arrow));
  EXPECT_EQ(verify({"tables", "--check", file("page", page.erase(page.find(arrow), arrow.size()))}), 1);
}

}  // namespace
}  // namespace baton::verify
