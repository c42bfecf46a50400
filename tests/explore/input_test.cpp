// What baton-verify does with files as people save them.
#include "tests/proofs/verify_test.h"

namespace baton::verify {
namespace {

using ::testing::HasSubstr;
using Input = VerifyTest;

TEST_F(Input, AByteOrderMarkIsSkipped) {
  EXPECT_EQ(verify({"replay", file("marked",
                                   "\xEF\xBB\xBF"
                                   "moves 1\nset nodes 2\nreplica 1 Restored\n")}),
            0)
      << err_;
}

TEST_F(Input, AnotherEncodingOrLineEndIsNamed) {
  for (const char* command : {"replay", "history"}) {
    refuses({command, file("wide", {"\xFF\xFEm\0o\0", 6})}, "UTF-16");
    refuses({command, file("old", "moves 1\rset nodes 2\r")}, "CR alone");
  }
}

TEST_F(Input, NothingToCheckIsNoPass) {
  refuses({"history", file("empty", "\n")}, "no operation");
  file("traces/d.trace", "trace 1 replica\n1 7 Context self=1\n2 7 Restored -> Follower\n");
  refuses({"trace", path("traces")}, "no step of a metasrv");
}

TEST_F(Input, BadInputReplacesAnEarlierReport) {
  const std::string report = file("report.json", R"({"verdict": "holds"})");
  EXPECT_EQ(verify({"replay", file("bad", "scenario 1\njump\n"), "--json", report}), 2);
  EXPECT_THAT(contents("report.json"), HasSubstr(R"("verdict": "no verdict")"));
  EXPECT_THAT(contents("report.json"), HasSubstr("line 2"));
}

}  // namespace
}  // namespace baton::verify
