#include "tests/sql/sql_rig.h"

namespace baton::testing {
namespace {

using enum Code;
using ::testing::EndsWith;

TEST_F(Sql, AddsAndRemovesFollowersAndWaitsForTheOutcome) {
  must("CREATE TABLE t (ts TIMESTAMP TIME INDEX)");
  EXPECT_EQ(ask("ADMIN add_follower(4398046511104, 3)"), "'procedure-1'");
  must("ADMIN migrate_region(4398046511104, 1, 2, 0, true)");
  EXPECT_EQ(ask("SHOW REGION FROM t"),
            "'t',4398046511104,2,'Yes';'t',4398046511104,1,'No';'t',4398046511104,3,'No'");
  must("SELECT remove_follower(region_id, peer_id) FROM information_schema.region_peers WHERE peer_id = 3");
  EXPECT_EQ(ask("SELECT peer_id FROM information_schema.region_peers WHERE is_leader = 'No'"), "1");
  EXPECT_EQ(ask("SELECT procedure_type FROM information_schema.procedure_info"),
            "'AddFollower';'Migration';'RemoveFollower'");
  EXPECT_TRUE(fails(run("SELECT add_follower(4398046511104, 9)"), kUnavailable, "does not answer"));
  EXPECT_TRUE(fails(run("ADMIN add_follower(7, 2)"), kRegionNotFound));
  EXPECT_TRUE(
      fails(run("ADMIN remove_follower(7)"), kInvalidArguments, "remove_follower(region_id, peer_id)"));
}

TEST_F(Sql, KeepsTheNumberOfStandbys) {
  const std::string create = "CREATE TABLE t (ts TIMESTAMP TIME INDEX) WITH ";
  for (const char* bad : {"8", "-1", "1.5", "'two'", "NULL", "true"})
    EXPECT_TRUE(fails(run(fmt::format("{}(standbys = {})", create, bad)), kInvalidArguments, "0 to 7"))
        << bad;
  EXPECT_TRUE(fails(run(create + "(standbys = 1, standbys = 1)"), kInvalidArguments, "twice"));
  EXPECT_TRUE(fails(run(create + "(standbys = 1, standby = 1)"), kUnsupported, "\"standby\""));
  EXPECT_TRUE(fails(run(create + "(standbys)"), kSyntax));
  must(create + "('STANDBYS' = '02'); SHOW CREATE TABLE t");
  const std::string shown = sink.last.text();
  EXPECT_THAT(shown, EndsWith("WITH (standbys = 2)"));
  must("DROP TABLE t; " + shown);
  EXPECT_EQ(cluster.table("public", "t").value()->options().at("standbys"), "2");
}

TEST_F(Sql, ReadsFromFollowersOnRequestButNeverForADelete) {
  must(kSample);
  const auto follower_scans = [&](std::string_view script) {
    must(script);
    return cluster.take_counters().follower_scans;
  };
  EXPECT_EQ(follower_scans("SELECT * FROM t"), 0);
  EXPECT_EQ(follower_scans("SET read_preference = 'follower'; SELECT * FROM t"), 3);
  EXPECT_EQ(follower_scans("DELETE FROM t WHERE v = 'a'"), 0);
  EXPECT_TRUE(fails(run("SET read_preference = 'nearest'"), kInvalidArguments, "'leader' or 'follower'"));
  EXPECT_TRUE(fails(run("SET read_preference = 'leader' now"), kSyntax));
  EXPECT_TRUE(fails(run("SET search_path = 'public'"), kUnsupported));
  EXPECT_EQ(follower_scans("SELECT * FROM t"), 3);
  EXPECT_EQ(follower_scans("SET SESSION read_preference TO LEADER; SELECT * FROM t"), 0);
}

}  // namespace
}  // namespace baton::testing
