// The client's zone. The rig's clock reads 2024-01-02 03:04:05.678 in UTC.
#include "tests/sql/sql_rig.h"

namespace baton::testing {
namespace {

using enum Code;
using ::testing::HasSubstr;

class Zones : public Sql {
 protected:
  Zones() { must("CREATE TABLE z (i INT, ts TIMESTAMP TIME INDEX)"); }
};

TEST_F(Zones, TakeAnOffsetOrAName) {
  const std::pair<const char*, const char*> cases[] = {{"time_zone = '+08:00'", "'+08:00',-28800"},
                                                       {"time_zone = '-3:30'", "'-03:30',12600"},
                                                       {"SESSION timezone TO '+0545'", "'+05:45',-20700"},
                                                       {"TIME ZONE 'asia/tokyo'", "'Asia/Tokyo',-32400"},
                                                       {"time_zone = DEFAULT", "'UTC',0"},
                                                       {"time_zone = '-00:00'", "'UTC',0"}};
  for (const auto& [setting, answer] : cases)
    EXPECT_EQ(ask(fmt::format("SET {}; SELECT timezone(), '1970-01-01'::TIMESTAMP(0)", setting)), answer);
}

TEST_F(Zones, ABadOneIsNamedAndChangesNothing) {
  must("SET time_zone = 'Europe/Paris'");
  for (const char* name : {"Mars/Olympus", "", "8", "+14:01", "+08:60", "+08:", "+8:0", "++8", "+08:00x",
                           "Europe", "localtime", "zone.tab", "Europe/../UTC", "/usr/share/zoneinfo/UTC"})
    EXPECT_TRUE(fails(run(fmt::format("SET time_zone = '{}'", name)), kInvalidArguments,
                      fmt::format("time zone '{}'", name)));
  EXPECT_EQ(ask("SELECT timezone()"), "'Europe/Paris'");
}

TEST_F(Zones, SayWhatIsStored) {
  must("SET time_zone = '+08:00'");
  for (const char* rows :
       {"VALUES (1, '1970-01-02 08:00:00')", "VALUES (1, '2 Jan 1970 8:00 AM')",
        "VALUES (1, '1970-01-02 ' || '08:00')", "SELECT 1, '1970-01-02T08:00'",
        "VALUES (1, TIMESTAMP '1970-01-02 08:00')", "VALUES (1, 86400000)", "VALUES (1, '1970-01-02 00:00Z')",
        "VALUES (1, '2 Jan 1970 0:00 UTC')", "VALUES (1, '1970-01-02 01:00+01')"})
    EXPECT_EQ(ask(fmt::format("DELETE FROM z; INSERT INTO z {}; SELECT ts FROM z", rows)), "86400000")
        << rows;
}

TEST_F(Zones, SayWhatIsComparedAndShown) {
  must("INSERT INTO z VALUES (1, '2024-01-01 17:00'), (2, '2024-01-02 03:00'); SET time_zone = '+08:00'");
  const std::pair<const char*, const char*> cases[] = {
      {"ts = '2024-01-02 01:00'", "1"},           {"ts >= '2024-01-02'", "1;2"},
      {"ts IN (SELECT '2024-01-02 11:00')", "2"}, {"ts = '2024-01-02 03:00Z'", "2"},
      {"ts LIKE '2024-01-02 01:%'", "1"},         {"ts::STRING::TIMESTAMP = ts AND datetime(ts) = ts", "1;2"},
      {"date(ts) = CURRENT_DATE", "1;2"},         {"ts > datetime('now', '-1 hour')", "2"},
      {"unixepoch(ts) * 1000 = ts", "1;2"}};
  for (const auto& [condition, rows] : cases)
    EXPECT_EQ(ask(fmt::format("SELECT i FROM z WHERE {} ORDER BY i", condition)), rows) << condition;
}

TEST_F(Zones, DateFunctionsReadTheClientsClocks) {
  must("SET time_zone = 'America/New_York'");
  const std::pair<const char*, const char*> cases[] = {
      {"datetime(), date('now'), CURRENT_TIME", "'2024-01-01 22:04:05','2024-01-01','22:04:05'"},
      {"datetime(0, 'unixepoch'), datetime(0, 'unixepoch', 'localtime')",
       "'1969-12-31 19:00:00','1969-12-31 19:00:00'"},
      {"time('2024-07-01 12:00Z'), time('2024-07-01 12:00'), time('2024-07-01 12:00', 'utc')",
       "'08:00:00','12:00:00','16:00:00'"},
      {"unixepoch('1970-01-01'), unixepoch('now', 'start of day')", "18000,1704085200"},
      {"strftime('%H %s %%s %J', 0::TIMESTAMP), julianday('1969-12-31 19:00')",
       "'19 0 %s 2440587.5',2440587.5"},
      {"datetime('2024-03-09 12:00', '+1 day'), datetime('2024-03-09 12:00', '+24 hours')",
       "'2024-03-10 12:00:00','2024-03-10 13:00:00'"},
      {"unixepoch('2024-11-03 06:30Z'::TIMESTAMP), unixepoch('2024-11-03 06:30Z', '+0 days')",
       "1730615400,1730615400"},
      {"date('soon'), date(NULL), date('now', 'later'), strftime()", "NULL,NULL,NULL,NULL"}};
  for (const auto& [list, row] : cases) EXPECT_EQ(ask(fmt::format("SELECT {}", list)), row) << list;
}

TEST_F(Zones, APatternThatClaimsUtcIsWrittenInUtc) {
  must("SET time_zone = '+08:00'");
  must("INSERT INTO z VALUES (1, strftime('%Y-%m-%dT%H:%M:%SZ', 86400, 'unixepoch'))");
  EXPECT_EQ(ask("SELECT ts FROM z"), "86400000");
  EXPECT_EQ(
      ask("SELECT strftime('%H+00:00', ts), strftime('%H UTC', ts), strftime('%H', ts), time(ts, 'utc'),"
          "strftime('%d %HZ', ts, 'start of day') FROM z"),
      "'00+00:00','00 UTC','08','00:00:00','01 16Z'");
}

// Etc/GMT has the clocks of UTC, but is served as any other zone is.
TEST_F(Zones, DateFunctionsAgreeWithSqlitesOwn) {
  for (const char* time :
       {"'2024-01-31'", "'2024-02-29 23:59:59.250'", "'1969-12-31T01:02-03:30'", "'12:34'", "'soon'",
        "2460000.25", "1700000000, 'unixepoch'", "'1700000000.5', 'auto'", "1500::TIMESTAMP(9)"}) {
    for (const char* modifiers : {"", ", '+1 month'", ", '-90 MINUTES', 'start of day'",
                                  ", 'weekday 0', '+01:30'", ", 'start of year', '-1.5 days'", ", 'never'"}) {
      const std::string query = fmt::format(
          "SELECT date({0}{1}), time({0}{1}), datetime({0}{1}), julianday({0}{1}), unixepoch({0}{1}),"
          "strftime('%d %f %j %J %s %w %W %%', {0}{1})",
          time, modifiers);
      EXPECT_EQ(ask("SET time_zone = 'Etc/GMT';" + query), ask("SET time_zone = 'UTC';" + query)) << query;
    }
  }
}

TEST_F(Zones, ASkippedTimeIsNotStoredButBoundsARange) {
  must(
      "SET time_zone = 'America/New_York'; INSERT INTO z VALUES (1, '2024-03-10 01:59'), (2, '2024-03-10 "
      "03:00')");
  for (const char* sql :
       {"INSERT INTO z VALUES (3, '2024-03-10 02:30')", "SELECT '2024-03-10 02:00'::TIMESTAMP"})
    EXPECT_TRUE(fails(run(sql), kInvalidArguments, "America/New_York, whose clocks skip it"));
  for (const auto& [comparison, rows] :
       {std::pair("=", ""), {"<", "1"}, {"<=", "1"}, {">", "2"}, {">=", "2"}})
    EXPECT_EQ(ask(fmt::format("SELECT i FROM z WHERE ts {} '2024-03-10 02:30'", comparison)), rows)
        << comparison;
  EXPECT_EQ(ask("SET time_zone = 'America/Sao_Paulo'; SELECT '2018-11-04'::TIMESTAMP::STRING"),
            "'2018-11-04 01:00:00'");
}

TEST_F(Zones, ARepeatedTimeIsTheFirst) {
  must(
      "SET time_zone = 'America/New_York'; INSERT INTO z VALUES (1, '2024-11-03 01:30'), (2, '2024-11-03 "
      "01:30-05')");
  EXPECT_EQ(ask("SELECT ts, time(ts) FROM z"), "1730611800000,'01:30:00';1730615400000,'01:30:00'");
  EXPECT_EQ(ask("SELECT i FROM z WHERE ts = '2024-11-03 01:30'"), "1");
}

TEST_F(Zones, TheEndsOfEachTypeCanBeShown) {
  EXPECT_EQ(ask("SET time_zone = 'Asia/Tokyo'; SELECT 9223372036854775807::TIMESTAMP(9)::STRING,"
                "9223372036854775807::TIMESTAMP::STRING, date(9223372036854775807::TIMESTAMP)"),
            "'2262-04-12 08:47:16.854775807','292278994-08-17 16:12:55.807',NULL");
}

TEST_F(Zones, ADefinitionMeansTheSameToEveryClient) {
  must(
      "SET time_zone = '+08:00';"
      "CREATE TABLE d (k STRING PRIMARY KEY, a TIMESTAMP DEFAULT '1970-01-02 08:00', ts TIMESTAMP TIME "
      "INDEX) "
      "PARTITION ON COLUMNS (k, ts) (ts < '1970-01-03', '1970-01-03' <= ts AND k <> '1970-01-03',"
      "ts >= '1970-01-02 16:00Z' AND k = '1970-01-03');"
      "ALTER TABLE d ADD b TIMESTAMP DEFAULT '1970-01-01 08:00'");
  EXPECT_EQ(ask("SET time_zone = 'UTC'; INSERT INTO d (k, ts) VALUES ('a', 1); SELECT a, b FROM d"),
            "86400000,0");
  EXPECT_THAT(ask("SHOW CREATE TABLE d"), HasSubstr("ts < ''1970-01-02 16:00:00+00:00''"));

  must(
      "CREATE TABLE u (ts TIMESTAMP TIME INDEX DEFAULT '1970-01-02') "
      "PARTITION ON COLUMNS (ts) (ts < '1970-01-03', ts >= '1970-01-03')");
  EXPECT_THAT(ask("SHOW CREATE TABLE u"), HasSubstr("ts < ''1970-01-03''"));
  must("SET time_zone = '-05:00'; SHOW CREATE TABLE u");
  must("DROP TABLE u;" + sink.last.text());
  EXPECT_THAT(ask("SET time_zone = 'UTC'; SHOW CREATE TABLE u"),
              ::testing::AllOf(HasSubstr("DEFAULT ''1970-01-02 00:00:00''"),
                               HasSubstr("ts < ''1970-01-03 00:00:00+00:00''")));
}

}  // namespace
}  // namespace baton::testing
