// Real processes with more rows than their budgets hold, and with writes too large for one turn of a loop.
#include "nodes/local/waiting.h"
#include "tests/cluster/one_region.h"

namespace baton::testing {
namespace {

using ::testing::ElementsAre;

class LargeWrite : public OneRegion {
 protected:
  LargeWrite() : OneRegion("", "WITH (standbys = 1)") {}
};

TEST_F(LargeWrite, ReachesStandbysSubscribersAndLaterLeadersWhole) {
  constexpr int kRows = 12;
  constexpr std::int64_t kPadBytes = 900'000;
  std::string insert = "INSERT INTO t VALUES ";
  for (int id = 0; id < kRows; ++id)
    insert += fmt::format("{}({}, 1, '{}', 0)", id == 0 ? "" : ", ", id, std::string(kPadBytes, 'a'));
  sql(insert);
  put(kRows, 0);
  const Ran changes =
      cluster_.client({"subscribe", "t", "--from", "start", "--limit", std::to_string(kRows + 1)});
  EXPECT_EQ(changes.code, 0);
  EXPECT_GT(changes.output.size(), kRows * kPadBytes);

  const auto stored = [&] { return must(admin_.integers("SELECT sum(length(pad)) FROM t WHERE v = 1")); };
  fail_over();
  EXPECT_THAT(stored(), ElementsAre(kRows * kPadBytes));
  move();
  EXPECT_THAT(stored(), ElementsAre(kRows * kPadBytes));
}

// No region comes near its own limits, so only the node's budget flushes.
TEST(ManyTables, StayWithinTheNodesBudgetThroughAFailover) {
  constexpr int kTables = 30;
  constexpr int kRows = 300;
  constexpr std::int64_t kBudget = 1 << 20;
  RealCluster cluster(fmt::format("[datanode]\nmemtable_bytes = {}\nflush_interval = \"1h\"\n", kBudget));
  Admin& admin = cluster.admin();
  const auto write = [&](int first) {
    for (int table = 0; table < kTables; ++table) {
      std::string lines;
      for (int row = first; row < first + kRows; ++row)
        lines += fmt::format("t{} pad=\"{}\" {}\n", table, std::string(1000, 'a'), row);
      ASSERT_EQ(cluster.post("/write", lines).status, 204);
    }
  };
  const auto holds_little = [&] {
    return must(admin.integers("SELECT max(held) FROM (SELECT sum(memtable_size) AS held "
                               "FROM information_schema.region_statistics GROUP BY peer_id)"))
               .front() <= kBudget / 2;
  };
  write(1);
  must(await("the flushes", holds_little));
  cluster.kill("datanode", 1);
  write(1 + kRows);
  must(await("the flushes", holds_little));
  for (int table = 0; table < kTables; ++table)
    EXPECT_THAT(must(admin.integers(fmt::format("SELECT count(*) FROM t{}", table))), ElementsAre(2 * kRows));
}

}  // namespace
}  // namespace baton::testing
