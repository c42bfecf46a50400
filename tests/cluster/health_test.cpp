// What users are told while a store of real processes is away, and once it is back.
#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/cluster/real_cluster.h"
#include "tests/servers/proxy.h"

namespace baton::testing {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

// On a crowded machine, nothing is to fail over.
constexpr const char* kConfig =
    "[frontend]\nrequest_timeout = \"3s\"\n[metasrv]\nacceptable_pause = \"60s\"\n";

class EmbeddedHealth : public ::testing::Test {
 protected:
  EmbeddedHealth() {
    insist(
        "CREATE TABLE IF NOT EXISTS t (i INT PRIMARY KEY, ts TIMESTAMP TIME INDEX) "
        "PARTITION ON COLUMNS (i) (i < 1, i >= 1 AND i < 2, i >= 2)");
    insist("INSERT INTO t VALUES (0, 0), (1, 0), (2, 0)");
    region_ = must(admin_.regions_of("t")).front();
    leader_ = must(admin_.await_leader(region_));
  }

  void insist(const std::string& sql) {
    must(await(sql, [&] { return admin_.query(sql).map([](const auto&) { return true; }); }));
  }
  void await_count(std::int64_t count, const std::string& rows) {
    must(await(
        rows,
        [&] {
          return admin_.integers("SELECT count(*) FROM information_schema." + rows)
              .map([&](const auto& found) { return found.at(0) == count; });
        },
        50ms));
  }
  void await_store(const char* type, const char* status) {
    await_count(1, fmt::format("cluster_info WHERE peer_type = '{}' AND node_status = '{}'", type, status));
  }
  // The status of a check that has passed.
  json await_health() {
    Ran ran;
    must(await(
        "health", [&] { return (ran = cluster_.client({"status", "--check", "--json"})).code == 0; }, 100ms));
    return json::parse(ran.output);
  }
  std::string error_of(const std::string& sql) {
    const auto rows = admin_.query(sql);
    return rows ? "it succeeded" : rows.error().message;
  }
  json dashboard() { return json::parse(cluster_.post("/dashboard/state", "").body).at("cluster"); }
  Ran brief_move() {
    return cluster_.client({"migrate", std::to_string(region_), std::to_string(leader_),
                            std::to_string(next_node(leader_)), "--timeout", "1"});
  }

  RealCluster cluster_{kConfig, Backends::embedded()};
  Admin& admin_ = cluster_.admin();
  const std::string log_ = cluster_.process("logservice").address;
  std::int64_t region_ = 0;
  std::int64_t leader_ = 0;
};

TEST_F(EmbeddedHealth, KilledLogIsNamedEverywhereUntilItIsBack) {
  const json healthy = await_health();
  std::vector<std::string> stores;
  for (const json& store : healthy.at("stores")) stores.push_back(store.at("peer_type"));
  EXPECT_THAT(stores, ElementsAre("LOG", "OBJECT_STORE", "METADATA_STORE"));
  EXPECT_EQ(healthy.at("nodes").size(), 5);

  cluster_.kill("logservice");
  await_count(1,
              "cluster_info WHERE peer_type = 'LOG' AND node_status = 'DEAD' AND failing_since IS NOT NULL "
              "AND error LIKE '%refused%'");
  await_count(3, "region_peers WHERE status = 'UNAVAILABLE'");
  const std::string cause = "cannot use the log at " + log_;
  EXPECT_TRUE(ended(cluster_.client({"status"}), 0, cause));
  EXPECT_TRUE(ended(cluster_.client({"status", "--check"}), 1, "the log at " + log_ + " is failing"));
  const json shown = dashboard();
  EXPECT_EQ(shown.at("stores").at(0).at("status"), "DEAD");
  EXPECT_THAT(shown.at("regions").at(0).at("unserved").get<std::string>(), HasSubstr(cause));

  const std::string refusal = error_of("INSERT INTO t VALUES (0, 1)");
  EXPECT_THAT(refusal, HasSubstr(cause));
  EXPECT_THAT(refusal, Not(HasSubstr(cluster_.process("datanode", leader_).address)));
  EXPECT_TRUE(ended(brief_move(), 1, cause));
  EXPECT_TRUE(ended(cluster_.client({"drain", std::to_string(leader_), "--no-wait"}), 0, ""));
  await_count(2, fmt::format("procedure_info WHERE blocked_by LIKE '%{}%'", cause));

  cluster_.restart("logservice");
  const json healed = await_health();
  EXPECT_TRUE(healed.at("stores").at(0).at("error").is_null());
  EXPECT_THAT(healed.at("unserved"), IsEmpty());
  EXPECT_THAT(healed.at("procedures").at(0).at("error").get<std::string>(), HasSubstr(cause));
}

TEST_F(EmbeddedHealth, FrozenLogIsFoundWhileIdleAndNamedWithNoMetasrv) {
  cluster_.signal("logservice", 1, SIGSTOP);
  await_store("LOG", "DEAD");
  cluster_.kill("metasrv");
  EXPECT_THAT(error_of("INSERT INTO t VALUES (0, 1)"), HasSubstr("cannot use the log at " + log_));
  cluster_.signal("logservice", 1, SIGCONT);
  cluster_.restart("metasrv");
  await_health();
}

TEST_F(EmbeddedHealth, LogThatIsCutFromOneDatanodeStopsOnlyItsRegions) {
  Proxy proxy(log_);
  cluster_.kill("datanode", leader_);
  const std::int64_t heir = must(admin_.await_leader(region_, leader_));
  cluster_.restart("datanode", leader_, {"--log", proxy.address()});
  must(admin_.await_datanodes(3));
  must(admin_.move(region_, heir, leader_));

  proxy.hold_requests();
  await_count(
      1, fmt::format("cluster_info WHERE node_status = 'DEGRADED' AND failing_for = 'datanode {}'", leader_));
  await_count(2, "region_peers WHERE status = 'ALIVE'");
  EXPECT_TRUE(ended(cluster_.client({"status", "--check"}), 1,
                    fmt::format("1 region not served, as datanode {}", leader_)));
  EXPECT_THAT(must(admin_.integers(fmt::format(
                  "SELECT peer_id FROM information_schema.region_peers WHERE region_id = {}", region_))),
              ElementsAre(leader_));
  proxy.release();
  await_health();
}

TEST_F(EmbeddedHealth, FlushFailsWithTheCauseWhileTheObjectsAreAway) {
  const auto objects = cluster_.directory() / "objects";
  std::filesystem::rename(objects, cluster_.directory() / "away");
  await_store("OBJECT_STORE", "DEAD");
  EXPECT_TRUE(ended(cluster_.client({"status", "--check"}), 1, "the object store at " + objects.string()));
  insist("INSERT INTO t VALUES (0, 1)");
  const std::string flush = fmt::format("ADMIN flush_region({})", region_);
  EXPECT_THAT(error_of(flush), HasSubstr("cannot use the object store at " + objects.string()));

  std::filesystem::rename(cluster_.directory() / "away", objects);
  await_health();
  insist(flush);
}

TEST_F(EmbeddedHealth, RegionWhoseLeaderIsGoneFailsTheCheck) {
  insist("ADMIN set_maintenance(true)");
  cluster_.kill("datanode", leader_);
  await_count(1, "region_peers WHERE status = 'UNAVAILABLE'");
  EXPECT_TRUE(
      ended(cluster_.client({"status", "--check"}), 1, fmt::format("datanode {}, is unreachable", leader_)));
  EXPECT_THAT(error_of(fmt::format("ADMIN compact_region({})", region_)),
              HasSubstr("cannot reach " + cluster_.process("datanode", leader_).address));
  insist("ADMIN set_maintenance(false)");
  await_health();
}

}  // namespace
}  // namespace baton::testing
