// `baton-verify prove` and `history`, as a user runs them.
#include <gmock/gmock.h>
#include <z3++.h>

#include "tests/proofs/verify_test.h"

namespace baton::verify {
namespace {

using ::testing::AllOf;
using ::testing::ContainsRegex;
using ::testing::HasSubstr;
using ::testing::Not;

class Verify : public VerifyTest {
 protected:
  int history(const std::string& text) { return verify({"history", file("history", text)}); }
};

TEST_F(Verify, ProvesTheTablesAsWritten) {
  ASSERT_EQ(verify({"prove", "--json", path("json"), "--junit", path("junit"), "--smtlib", path("smt")}), 0)
      << out_;
  for (const std::string name : {"one-writer", "no-lost-write", "fresh-reads", "one-owner", "never-stuck"}) {
    EXPECT_THAT(out_, HasSubstr("proved  " + name));
  }
  EXPECT_THAT(contents("json"), AllOf(HasSubstr(R"("verdict": "holds")"), Not(HasSubstr("no verdict"))));
  EXPECT_THAT(contents("junit"), HasSubstr(R"(failures="0" errors="0")"));

  const auto scripts = std::distance(std::filesystem::directory_iterator(path("smt")), {});
  EXPECT_THAT(out_, HasSubstr(fmt::format(" {} obligations, all unsat", scripts)));
  for (int i = 1; i <= scripts; i += 50) {
    z3::context context;
    z3::solver solver(context, z3::solver::simple());
    solver.from_string(contents(fmt::format("smt/{:04}.smt2", i)).c_str());
    EXPECT_EQ(solver.check(), z3::unsat) << "script " << i;
  }
}

TEST_F(Verify, AMissingGuardIsAViolationThatNamesThePropertyAndTheRow) {
  EXPECT_EQ(verify({"prove", "--without-guard", "ReachedBarrier@Leader", "--max-failures", "1", "--junit",
                    path("junit")}),
            1);
  EXPECT_THAT(
      out_, AllOf(HasSubstr("VIOLATED: fresh-reads"), ContainsRegex("replica row [0-9]+: Leader \\+ Barrier"),
                  HasSubstr("effect  ServeRead"), Not(HasSubstr("proved  "))));
  EXPECT_THAT(contents("junit"), HasSubstr(R"(name="fresh-reads"><failure>)"));
}

TEST_F(Verify, UnknownIsNoVerdict) {
  EXPECT_EQ(verify({"prove", "--resource-limit", "100"}), 2);
  EXPECT_THAT(out_, AllOf(HasSubstr("NO VERDICT"), Not(HasSubstr("VIOLATED")), Not(HasSubstr("proved  "))));
}

TEST_F(Verify, TablesThatAreSafeBecauseTheyNeverCheckpointGetNoVerdict) {
  EXPECT_EQ(verify({"prove", "--without-action", "AppendPrepared"}), 2);
  EXPECT_THAT(out_, AllOf(ContainsRegex("VACUOUS: .* sends CheckpointAppend"), Not(HasSubstr("proved  "))));
}

TEST_F(Verify, BadInputIsNamed) {
  refuses({}, "subcommand");
  refuses({"prove", "--fast"}, "--fast");
  refuses({"prove", "--without-guard", "Nonsense"}, "no row has the guard 'Nonsense'; choose from");
  refuses({"prove", "--without-guard", "Durable@Leader"}, "no row has the guard");
  refuses({"prove", "--without-assumption", "luck"}, "log-fence");
  refuses({"prove", "--resource-limit", "0"}, "--resource-limit must be");
  refuses({"prove", "--max-failures", "0"}, "--max-failures must be");
  refuses({"history"}, "FILE");
  refuses({"history", path("missing")}, "cannot open");
}

TEST_F(Verify, HistoryGivesItsVerdictAsTheExitCode) {
  const std::string start = R"({"process": 0, "type": "invoke", "f": "write", "key": "x", "value": 1}
{"process": 0, "type": "ok", "f": "write", "key": "x", "value": 1}
{"process": 1, "type": "invoke", "f": "read", "key": "x", "value": null}
{"process": 1, "type": "ok", "f": "read", "key": "x", "value": )";
  EXPECT_EQ(history(start + "1}\n"), 0);
  EXPECT_EQ(history(start + "null}\n"), 1);
  EXPECT_THAT(out_, HasSubstr("read"));
  EXPECT_EQ(history(start + "\n"), 2);
  EXPECT_THAT(err_, HasSubstr("line 4"));
}

}  // namespace
}  // namespace baton::verify
