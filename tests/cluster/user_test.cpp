// What a user does with a real cluster, through its commands and its ports.
#include <csignal>

#include "tests/cluster/paths.h"
#include "tests/cluster/real_cluster.h"

namespace baton::testing {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr const char* kLookUp = R"(select
b.peer_id as datanode_id,
a.greptime_partition_id as region_id
from
information_schema.partitions a left join information_schema.greptime_region_peers b
on a.greptime_partition_id = b.region_id
where a.table_name='migration_target'
order by datanode_id asc;)";

TEST(User, LooksARegionUpAndMovesItInGreptimeDbsWords) {
  RealCluster cluster;
  Admin& admin = cluster.admin();
  must(
      admin.query("CREATE TABLE migration_target (i INT PRIMARY KEY, v STRING, ts TIMESTAMP TIME INDEX);"
                  "INSERT INTO migration_target VALUES (5, 'a', 1), (15, 'b', '2024-01-02 03:04:05')"));
  const auto rows = must(admin.query(kLookUp));
  ASSERT_EQ(rows.size(), 1);
  EXPECT_EQ(integer_of(rows[0].at(0)), 1);
  EXPECT_EQ(integer_of(rows[0].at(1)), 4398046511104);

  for (const auto& [call, target] : {std::pair("select migrate_region(\n4398046511104,\n1,\n2,\n60);", 2),
                                     std::pair("select migrate_region(4398046511104, 2, 3);", 3)}) {
    const std::string id = must(admin.query(call)).at(0).at(0).text();
    must(admin.await_procedure(id));
    EXPECT_THAT(must(admin.query("ADMIN procedure_state('" + id + "')")).at(0).at(0).text(),
                HasSubstr(R"("status":"Done")"));
    EXPECT_THAT(must(admin.integers(kLookUp)), ElementsAre(target));
  }
  const HttpAnswer answer = cluster.post("/v1/sql", "sql=SELECT+i,v+FROM+migration_target+ORDER+BY+i");
  EXPECT_EQ(answer.status, 200);
  EXPECT_THAT(answer.body, HasSubstr(R"("rows":[[5,"a"],[15,"b"]])"));
}

void expect_cloudwatch(RealCluster& cluster, const char* when) {
  const auto totals = must(cluster.admin().query("SELECT count(*), sum(value) FROM cloudwatch")).at(0);
  EXPECT_EQ(integer_of(totals.at(0)), 34'186) << when;
  EXPECT_NEAR(totals.at(1).real(), 39169870984.1038, 0.01) << when;
}

// The parameter says whether the rows are in the object store, or only in the log.
class CloudWatch : public ::testing::TestWithParam<bool> {};

TEST_P(CloudWatch, SurvivesAMoveAFailoverAndTheLossOfEveryProcessAndCache) {
  const fs::path data = shared_data() / "cloudwatch.lp";
  if (!fs::exists(data)) GTEST_SKIP() << data << " is missing";
  RealCluster cluster;
  ASSERT_TRUE(ended(cluster.client({"import", data}), 0, ""));
  const std::int64_t region = must(cluster.admin().regions_of("cloudwatch")).front();
  if (GetParam()) must(cluster.admin().query(fmt::format("ADMIN flush_region({})", region)));
  expect_cloudwatch(cluster, "after the import");

  const std::int64_t first = must(cluster.admin().await_leader(region));
  const std::int64_t second = next_node(first);
  ASSERT_TRUE(ended(
      cluster.client({"migrate", std::to_string(region), std::to_string(first), std::to_string(second)}), 0,
      ""));
  EXPECT_EQ(must(cluster.admin().await_leader(region)), second);
  expect_cloudwatch(cluster, "after a move");

  cluster.kill("datanode", second);
  expect_cloudwatch(cluster, "after a failover");

  cluster.crash();
  for (int id = 1; id <= 3; ++id)
    EXPECT_GT(fs::remove_all(cluster.directory() / fmt::format("datanode-{}", id)), 0);
  cluster.up();
  expect_cloudwatch(cluster, "after the crash");
}

INSTANTIATE_TEST_SUITE_P(Flushed, CloudWatch, ::testing::Bool());

TEST(User, StopsAClusterAndGetsItsDataBack) {
  RealCluster cluster;
  ASSERT_TRUE(ended(cluster.client({"sql",
                                    "CREATE TABLE t (i INT PRIMARY KEY, ts TIMESTAMP TIME INDEX) "
                                    "PARTITION ON COLUMNS (i) (i < 10, i >= 10 AND i < 50, i >= 50)",
                                    "INSERT INTO t VALUES (1, 0), (20, 0), (300, 0)"}),
                    0, "3"));
  EXPECT_THAT(
      must(cluster.admin().integers("SELECT peer_id FROM information_schema.region_peers ORDER BY 1")),
      ElementsAre(1, 2, 3));
  for (const int signal : {SIGINT, SIGTERM}) {
    EXPECT_EQ(cluster.down(signal), 0);
    EXPECT_FALSE(fs::exists(cluster.directory() / "cluster.json"));
    cluster.up();
    EXPECT_TRUE(ended(cluster.client({"sql", "--json", "SELECT sum(i) FROM t"}), 0, "321"));
  }
  EXPECT_TRUE(ended(cluster.client({"status"}), 0, "4398046511106"));
}

TEST(User, StopsEachNodeCleanlyAndUpReportsIt) {
  RealCluster cluster;
  must(cluster.admin().query("CREATE TABLE t (ts TIMESTAMP TIME INDEX); INSERT INTO t VALUES (1)"));
  for (const std::string role : {"logservice", "datanode", "metasrv", "frontend"}) {
    if (role == "logservice" && !cluster.backends().log.empty()) continue;
    const std::string report = fmt::format("{} 1 (pid {}) ", role, cluster.process(role).pid);
    cluster.signal(role, 1, role == "datanode" ? SIGINT : SIGTERM);
    must(await("its report", [&] { return cluster.output().find(report) != std::string::npos; }));
    EXPECT_THAT(cluster.output(), HasSubstr(report + "exited with code 0"));
    cluster.restart(role);
  }
  must(cluster.admin().await_datanodes(3));
  EXPECT_THAT(must(cluster.admin().integers("SELECT count(*) FROM t")), ElementsAre(1));
}

TEST(EmbeddedUser, RunsTheDemo) {
  const TempDir scratch;
  const Ran demo = run_baton({"demo"}, {"TMPDIR=" + scratch.path().string()});
  for (const char* text :
       {"CloseOldLeader", "Rolled back", "Failed over", "under bulk ingest", "reports a write pause of",
        "0 errors, 0 lost, 0 repeated, 0 stale", "requests of lines: 0 lost, 0 repeated, 0 wrong"})
    EXPECT_TRUE(ended(demo, 0, text));
  EXPECT_TRUE(fs::is_empty(scratch.path()));
}

TEST(EmbeddedUser, RunsTheBenchmark) {
  const Ran bench = run_baton({"bench", "--moves", "3", "--failures", "1", "--json"});
  for (const char* text :
       {R"("planned_pause_ms":{"samples":3,"median":)", R"("kill_recovery_ms":{"samples":1,)",
        R"("stop_recovery_ms":{"samples":1,)", R"("errors":0,"lost_writes":0)"})
    EXPECT_TRUE(ended(bench, 0, text));
}

TEST(EmbeddedUser, BenchmarksMovesWithSubscribers) {
  const Ran bench = run_baton({"bench", "--moves", "3", "--failures", "0", "--subscribers", "5", "--json"});
  for (const char* text :
       {R"("subscribers_planned_pause_ms":{"samples":3,)", R"("subscribers_pause_ratio":)"})
    EXPECT_TRUE(ended(bench, 0, text));
}

TEST(EmbeddedUser, BenchmarksFailoversToAStandby) {
  const Ran bench = run_baton({"bench", "--standby-rounds", "1", "--unflushed-bytes", "1MiB", "--json"});
  for (const char* text :
       {R"("standby_empty_recovery_ms":{"samples":1,)", R"("standby_unflushed_recovery_ms":{"samples":1,)",
        R"("no_standby_unflushed_recovery_ms":{"samples":1,)", R"("standby_ratio":)"})
    EXPECT_TRUE(ended(bench, 0, text));
}

TEST(EmbeddedUser, RunsASoak) {
  const Ran soak =
      run_baton({"bench", "--soak", "3s", "--write-rate", "100", "--report-interval", "1s", "--json"});
  for (const char* text :
       {R"({"samples":[{"seconds":)", R"("datanodes_mib":{"middle_mean":)", R"("rows_written":)"})
    EXPECT_TRUE(ended(soak, 0, text));
}

TEST(EmbeddedUser, IsToldWhichBenchmarkOptionsClash) {
  EXPECT_TRUE(ended(run_baton({"bench", "--soak", "3s", "--subscribers", "1"}), 1, "only one of"));
  EXPECT_TRUE(ended(run_baton({"bench", "--soak", "1s"}), 1, "at least 3s"));
}

}  // namespace
}  // namespace baton::testing
