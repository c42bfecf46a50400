// Queries in text, and the statements that only MySQL has.
#include "tests/mysql/peer.h"

namespace baton::testing {
namespace {

TEST_F(Mysql, RowsComeBackWithTheirTypes) {
  const auto peer = connect();
  EXPECT_EQ(peer->query(kCreate), "ok 0");
  EXPECT_EQ(peer->query(R"(INSERT INTO t VALUES (5, "it\'s", 1), (15, NULL, '2024-01-02 03:04:05'))"),
            "ok 2");
  EXPECT_EQ(peer->query("SELECT * FROM t ORDER BY i"),
            "5,it's,1970-01-01 00:00:00.001;15,NULL,2024-01-02 03:04:05");
  EXPECT_EQ(peer->head, "i:3 v:253 ts:12");
  EXPECT_EQ(peer->query("SELECT i > 1 AS b, 0.5 AS d, 18446744073709551615 AS u FROM t WHERE v <=> NULL"),
            "1,0.5,18446744073709551615");
  EXPECT_EQ(peer->head, "b:1 d:5 u:8");
  EXPECT_EQ(peer->query("SELECT i FROM t WHERE i = 0"), "");
  EXPECT_EQ(peer->query("DELETE FROM t"), "ok 2");
}

TEST_F(Mysql, ErrorsHaveMysqlsNumbersAndLeaveTheConnectionOpen) {
  const auto peer = connect();
  peer->query(kCreate);
  const std::pair<const char*, const char*> cases[] = {{"SELEC 1", "1064"},
                                                       {"SELECT * FROM u", "1146"},
                                                       {"SELECT w FROM t", "1054"},
                                                       {kCreate, "1050"},
                                                       {"USE nowhere", "1049"},
                                                       {"UPDATE t SET i = 1", "1235"},
                                                       {"", "1065"},
                                                       {"SELECT ?", "1064"},
                                                       {"SELECT @@nothing", "1193"},
                                                       {"SELECT @mine", "1235"},
                                                       {"KILL 999", "1094"},
                                                       {"INSERT INTO t VALUES ('a', 'a', 1)", "1210"}};
  for (const auto& [text, number] : cases)
    EXPECT_THAT(peer->query(text), StartsWith(fmt::format("error {}: ", number))) << text;
  EXPECT_THAT(peer->query("SHOW WARNINGS"), StartsWith("Error,1210,row 1"));
  cluster_.set_region_error(Error{Code::kRegionNotReady, "not ready"});
  EXPECT_EQ(peer->query("INSERT INTO t VALUES (1, 'a', 1)"), "error 1297: not ready");
}

TEST_F(Mysql, AnErrorCanFollowRows) {
  const auto peer = connect();
  EXPECT_THAT(peer->query(fmt::format("SELECT i::TINYINT FROM ({})", kEndless)),
              HasSubstr("128 cannot be cast"));
  EXPECT_EQ(peer->query("SELECT 1"), "1");
}

TEST_F(Mysql, SeveralStatementsNeedTheFlagAndStopAtAnError) {
  const auto peer = connect();
  EXPECT_THAT(peer->query(fmt::format("{}; SELECT 1", kCreate)), HasSubstr("MULTI_STATEMENTS"));
  EXPECT_EQ(peer->query("SHOW TABLES; -- none"), "");
  EXPECT_EQ(peer->ask(Command::kSetOption, std::string(2, '\0')), "ok");
  EXPECT_EQ(peer->query(fmt::format("SELECT 1; {}; SELEC; DROP TABLE t", kCreate)), "1");
  EXPECT_TRUE(peer->status & mysql::kMoreResults);
  EXPECT_EQ(peer->answer(), "ok 0");
  EXPECT_THAT(peer->answer(), StartsWith("error 1064"));
  EXPECT_EQ(peer->query("SHOW TABLES"), "t");
  EXPECT_FALSE(peer->status & mysql::kMoreResults);
}

TEST_F(Mysql, ADatabaseIsChosenInThreeWays) {
  connect()->query("CREATE DATABASE d");
  const auto peer = connect({.database = "d"});
  EXPECT_EQ(peer->query("SELECT DATABASE(), USER()"), "d,ann@%");
  EXPECT_EQ(peer->ask(Command::kInitDatabase, "public"), "ok 0");
  EXPECT_THAT(peer->ask(Command::kInitDatabase, "nowhere"), StartsWith("error 1049"));
  EXPECT_EQ(peer->query("SELECT DATABASE()"), "public");
  EXPECT_EQ(peer->query("USE d"), "ok 0");
  EXPECT_EQ(peer->query("SELECT schema()"), "d");
  EXPECT_THAT(Peer(address()).sign_in({.database = "nowhere"}), StartsWith("error 1049"));
}

TEST_F(Mysql, TakesWhatConnectorsSendAtTheStart) {
  const auto peer = connect();
  for (const char* text :
       {"SET NAMES utf8mb4", "SET NAMES 'utf8' COLLATE 'utf8_general_ci'", "SET character_set_results = NULL",
        "/*!40101 SET NAMES utf8mb4 */", "SET @@session.autocommit = ON", "SET time_zone = '+00:00'",
        "set sql_mode=concat(@@sql_mode,',STRICT_TRANS_TABLES'), NAMES utf8mb4",
        "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED", "SET sql_select_limit = DEFAULT",
        "/* ping */"})
    EXPECT_EQ(peer->query(text), "ok 0") << text;
  EXPECT_EQ(peer->query("select @@version_comment limit 1"), "Baton");
  EXPECT_EQ(peer->head, "@@version_comment:253");
  EXPECT_EQ(peer->query("SELECT @@session.auto_increment_increment AS a, @@max_allowed_packet"),
            "1,67108864");
  EXPECT_THAT(peer->query("SELECT VERSION()"), StartsWith("8.4.2-Baton-"));
  EXPECT_EQ(peer->query(R"(SHOW VARIABLES LIKE 'time\_zon_')"), "time_zone,UTC");
  EXPECT_EQ(peer->query("SHOW VARIABLES WHERE Variable_name IN ('autocommit')"), "autocommit,1");
}

TEST_F(Mysql, ASettingThatCannotBeHonouredIsRefusedWithItsWholeStatement) {
  const auto peer = connect();
  for (const char* setting : {"NAMES gbk", "time_zone = 'Mars/Olympus'", "sql_mode = 'NO_BACKSLASH_ESCAPES'",
                              "sql_safe_updates = 1", "TRANSACTION ISOLATION LEVEL SERIALIZABLE"})
    EXPECT_THAT(peer->query(fmt::format("SET autocommit = 0, {}", setting)), StartsWith("error 1231"));
  EXPECT_EQ(peer->query("SELECT @@autocommit"), "1");
  EXPECT_THAT(Peer(address()).sign_in({.collation = 28}), HasSubstr("only UTF-8"));
}

TEST_F(Mysql, SettingsTakeEffectUntilAReset) {
  const auto peer = connect();
  peer->query(kCreate);
  peer->query("INSERT INTO t VALUES (1, 'a', 1)");
  EXPECT_EQ(peer->query("SET sql_mode = 'ANSI_QUOTES', read_preference = 'follower'"), "ok 0");
  EXPECT_EQ(peer->query(R"(SELECT "v" FROM t)"), "a");
  EXPECT_GT(cluster_.take_counters().follower_scans, 0U);
  EXPECT_EQ(peer->ask(Command::kResetConnection), "ok 0");
  EXPECT_EQ(peer->query(R"(SELECT "v" FROM t)"), "v");
  EXPECT_EQ(cluster_.take_counters().follower_scans, 0U);
}

TEST_F(Mysql, ARollbackNeverPretendsToUndo) {
  const auto peer = connect();
  peer->query(kCreate);
  for (const char* opening : {"BEGIN", "START TRANSACTION", "SET autocommit = 0"}) {
    EXPECT_EQ(peer->query(opening), "ok 0");
    EXPECT_EQ(peer->warnings, 1U);
    EXPECT_EQ(peer->query("INSERT INTO t VALUES (1, 'a', 1)"), "ok 1");
    EXPECT_TRUE(peer->status & mysql::kInTransaction);
    EXPECT_THAT(peer->query("ROLLBACK"), StartsWith("error 1196"));
    EXPECT_EQ(peer->query("DELETE FROM t"), "ok 1");
    EXPECT_EQ(peer->query("COMMIT"), "ok 0");
    EXPECT_EQ(peer->query("ROLLBACK"), "ok 0");
  }
}

TEST_F(Mysql, LikeEscapesWithABackslash) {
  EXPECT_EQ(connect()->query(R"(SELECT 'a_b' LIKE 'a\_b', 'axb' LIKE 'a\_b', 'A%' ILIKE 'a\%' AND 1,)"
                             R"( 'a\\' NOT LIKE 'a\\\\', 'a_' LIKE 'a!_' ESCAPE '!')"),
            "1,0,1,0,1");
}

TEST_F(Mysql, AShownDefinitionCanBeRun) {
  const auto peer = connect();
  ASSERT_EQ(
      peer->query(R"(CREATE TABLE `a``"b` (k STRING PRIMARY KEY DEFAULT 'c\\''', ts TIMESTAMP TIME INDEX))"
                  R"( PARTITION ON COLUMNS (k) (k < '\\', k >= '\\'))"),
      "ok 0");
  const std::string shown = peer->query("SHOW CREATE TABLE `a``\"b`");
  EXPECT_EQ(peer->query("DROP TABLE `a``\"b`"), "ok 0");
  EXPECT_EQ(peer->query(shown.substr(shown.find("CREATE"))), "ok 0");
  EXPECT_EQ(peer->query("SHOW CREATE TABLE `a``\"b`"), shown);
}

}  // namespace
}  // namespace baton::testing
