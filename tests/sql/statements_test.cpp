#include "nodes/base/limits.h"
#include "tests/sql/sql_rig.h"

namespace baton::testing {
namespace {

using enum Code;
using ::testing::HasSubstr;

TEST_F(Sql, WritingARowAgainReplacesIt) {
  must(kSample);
  EXPECT_EQ(ask("INSERT INTO t VALUES (5, 'x', 1), (5, 'y', 1), (5, 'z', 2)"), "3 affected");
  EXPECT_EQ(ask("SELECT * FROM t WHERE i = 5"), "5,'y',1;5,'z',2");
  EXPECT_EQ(sink.head, "i:Int32 v:String ts:TimestampMillisecond");
}

TEST_F(Sql, EveryTypeKeepsItsExtremes) {
  must(
      "CREATE TABLE a (b BOOLEAN, i1 TINYINT, i2 SMALLINT, i4 INT, i8 BIGINT, u1 TINYINT UNSIGNED, u2 UInt16,"
      "u4 INT UNSIGNED, u8 BIGINT UNSIGNED, f FLOAT, d DOUBLE, s VARCHAR(8), x VARBINARY,"
      "ts TIMESTAMP(9) TIME INDEX,)");
  const std::string low =
      "false,-128,-32768,-2147483648,-9223372036854775808,0,0,0,0,-0.1,5e-324,'',X'',-9223372036854775808";
  const std::string high =
      "true,127,32767,2147483647,9223372036854775807,255,65535,4294967295,18446744073709551615,3.4028235e+38,"
      "1.7976931348623157e+308,'it''s 表',X'00ff',9223372036854775807";
  must(fmt::format("INSERT INTO a VALUES ({}), ({})", low, high));
  EXPECT_EQ(ask("SELECT * FROM a"), low + ";" + high);
  EXPECT_EQ(ask("INSERT INTO a SELECT * FROM a; SELECT * FROM a"), low + ";" + high);
}

TEST_F(Sql, AValueThatDoesNotFitFailsTheWholeStatement) {
  must(
      "CREATE TABLE a (i TINYINT, u UInt64, f FLOAT, b BOOL, s STRING, n INT NOT NULL DEFAULT 1, "
      "at TIMESTAMP(0), ts TIMESTAMP TIME INDEX)");
  const std::pair<const char*, const char*> cases[] = {{"i", "128"},
                                                       {"i", "1.5"},
                                                       {"i", "'1'"},
                                                       {"i", "true"},
                                                       {"i", "100 + 100"},
                                                       {"u", "-1"},
                                                       {"u", "18446744073709551616"},
                                                       {"f", "1e39"},
                                                       {"f", "16777217"},
                                                       {"b", "2"},
                                                       {"b", "'yes'"},
                                                       {"s", "5"},
                                                       {"s", "X'ff'"},
                                                       {"n", "NULL"},
                                                       {"at", "1500"},
                                                       {"at", "'2023-02-29'"}};
  for (const auto& [column, value] : cases) {
    EXPECT_TRUE(fails(run(fmt::format("INSERT INTO a (ts, {}) VALUES (1, DEFAULT), (2, {})", column, value)),
                      kInvalidArguments, "row 2: "))
        << column << " " << value;
  }
  EXPECT_TRUE(fails(run("INSERT INTO a (i) VALUES (1)"), kInvalidArguments, "\"ts\" cannot be NULL"));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts) VALUES (1), (2, 3)"), kInvalidArguments, "values is 2"));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts, i) SELECT 1 WHERE false"), kInvalidArguments, "values is 1"));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts, TS) VALUES (1, 2)"), kInvalidArguments, "twice"));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts, z) VALUES (1, 2)"), kColumnNotFound, "\"z\""));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts) VALUES (1), (2"), kSyntax));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts) VALUES (1) ON CONFLICT"), kSyntax));
  EXPECT_TRUE(fails(run("INSERT INTO a (ts, i) SELECT value, value FROM json_each('[1,300]')"),
                    kInvalidArguments, "300"));
  EXPECT_EQ(cluster.take_counters().writes, 0);
}

TEST_F(Sql, InsertTakesDefaultsAndExpressions) {
  must(
      "CREATE TABLE a (k STRING, n INT DEFAULT -7, s TIMESTAMP(0), "
      "ts TIMESTAMP(6) DEFAULT current_timestamp(), TIME INDEX (ts), PRIMARY KEY (k));"
      "INSERT INTO a (k) VALUES (\"a\");"
      "INSERT INTO a VALUES ('b' || 'c', (1 + 2) * 3, now(), now() - INTERVAL '1 second')");
  EXPECT_EQ(ask("SELECT * FROM a"), "'a',-7,NULL,1704164645678000;'bc',9,1704164645,1704164644678000");
}

TEST_F(Sql, InsertFromAQueryConvertsTimesAndDoesNotSeeItself) {
  must(kSample);
  EXPECT_EQ(ask("INSERT INTO t SELECT i + 10, v, ts + 1 FROM t"), "3 affected");
  must("CREATE TABLE n (ts TIMESTAMP(9) TIME INDEX); INSERT INTO n SELECT ts FROM t WHERE i = 5");
  EXPECT_EQ(ask("SELECT * FROM n"), "1000000");
}

TEST_F(Sql, DeleteRemovesTheRowsThatMatchInEveryRegion) {
  must(kSample);
  for (const char* bad :
       {"DELETE FROM t WHERE", "DELETE FROM t WHERE SELECT 1", "DELETE FROM t LIMIT 1",
        "DELETE FROM t WHERE 0) OR (1", "DELETE FROM t WHRE", "DELETE FROM t WHERE 1 LIMIT 1"})
    EXPECT_TRUE(fails(run(bad), kSyntax)) << bad;
  EXPECT_EQ(ask("DELETE FROM t WHERE i = 6"), "0 affected");
  EXPECT_EQ(ask("DELETE FROM public.t x WHERE x.v IS NULL OR ts >= '2024-01-01' -- old"), "2 affected");
  EXPECT_EQ(ask("SELECT i FROM t"), "5");
  EXPECT_EQ(ask("DELETE FROM t"), "1 affected");
  EXPECT_EQ(cluster.stored_rows(), 0);
}

TEST_F(Sql, AScriptStopsAtItsFirstError) {
  must(kSample);
  EXPECT_TRUE(fails(run("DELETE FROM t WHERE i = 5;;\nSELEC; DELETE FROM t"), kSyntax, "line 2"));
  EXPECT_EQ(ask("SELECT count(*) FROM t /* ; */ -- ;"), "2");
}

TEST_F(Sql, DefinitionsAreCheckedBeforeTheMetasrvIsAsked) {
  const std::string keyed = "(i INT PRIMARY KEY, v INT, ts TIMESTAMP TIME INDEX) ";
  const std::tuple<std::string, Code, const char*> cases[] = {
      {"(i INT)", kInvalidArguments, "TIME INDEX"},
      {"(i INT TIME INDEX)", kInvalidArguments, "TIMESTAMP"},
      {"(i INT, I INT, ts TIMESTAMP TIME INDEX)", kColumnExists, "\"i\""},
      {"(i MONEY, ts TIMESTAMP TIME INDEX)", kInvalidArguments, "MONEY"},
      {"(ts TIMESTAMP(4) TIME INDEX)", kInvalidArguments, "TIMESTAMP(4)"},
      {"(i TINYINT DEFAULT 300, ts TIMESTAMP TIME INDEX)", kInvalidArguments, "300"},
      {"(i INT,, ts TIMESTAMP TIME INDEX)", kSyntax, ""},
      {"(ts TIMESTAMP TIME INDEX, PRIMARY KEY (k))", kInvalidArguments, "\"k\""},
      {"(a INT PRIMARY KEY, b INT PRIMARY KEY, ts TIMESTAMP TIME INDEX)", kInvalidArguments,
       "one PRIMARY KEY"},
      {keyed + "WITH (ttl = '1d')", kUnsupported, "ttl"},
      {keyed + "PARTITION ON COLUMNS (v) (v < 1, v >= 1)", kInvalidArguments, "primary key"},
      {keyed + "PARTITION ON COLUMNS (i) (i < 10, i > 10)", kInvalidArguments, "gap: none takes i = 10"},
      {keyed + "PARTITION ON COLUMNS (i) (i <= 10, i >= 10)", kInvalidArguments, "take i = 10"},
      {keyed + "PARTITION ON COLUMNS (i) (" + repeated("i = 1, ", 1025) + ")", kInvalidArguments, "1024"},
      {"(" + repeated("c INT, ", 1025) + ")", kInvalidArguments, "1024"}};
  for (const auto& [body, code, text] : cases)
    EXPECT_TRUE(fails(run("CREATE TABLE a " + body), code, text)) << body.substr(0, 100);
  EXPECT_EQ(cluster.take_counters().meta_calls, 0);
}

TEST_F(Sql, TablesComeAndGo) {
  must(kSample);
  EXPECT_TRUE(fails(run("CREATE TABLE t (ts TIMESTAMP TIME INDEX)"), kTableExists));
  EXPECT_EQ(ask("CREATE TABLE IF NOT EXISTS t (ts TIMESTAMP TIME INDEX); SELECT count(v) FROM t"), "2");
  must("DROP TABLE t; DROP TABLE IF EXISTS t");
  EXPECT_TRUE(fails(run("DROP TABLE t"), kTableNotFound));
  EXPECT_TRUE(fails(run("SELECT * FROM t"), kTableNotFound));
  EXPECT_EQ(head("CREATE TABLE t (ts TIMESTAMP(0) TIME INDEX); SELECT * FROM t"), "ts:TimestampSecond");
}

TEST_F(Sql, OldRowsReadAnAddedColumnAsItsDefault) {
  must(kSample);
  must(
      "ALTER TABLE t ADD COLUMN n INT NOT NULL DEFAULT 4, ADD k STRING PRIMARY KEY;"
      "ALTER TABLE t ADD COLUMN IF NOT EXISTS n DOUBLE; INSERT INTO t VALUES (5, 'c', 1, 9, 'k')");
  EXPECT_EQ(ask("SELECT * FROM t WHERE i = 5"), "5,'a',1,4,NULL;5,'c',1,9,'k'");
  EXPECT_TRUE(fails(run("ALTER TABLE t ADD n INT"), kColumnExists));
  EXPECT_TRUE(fails(run("ALTER TABLE t ADD m INT NOT NULL"), kInvalidArguments, "DEFAULT"));
  EXPECT_TRUE(fails(run("ALTER TABLE t DROP COLUMN n"), kUnsupported));
}

TEST_F(Sql, AStatementThatMeetsAStaleDefinitionRunsAgain) {
  must(kSample);
  const auto old = *cluster.table("public", "t");
  const auto as_another_frontend = [&](std::string_view script) {
    cluster.serve_stale(old);
    table::Catalog other(cluster);
    EXPECT_TRUE(ok(sql::Session(other).run(script, sink))) << script;
    return sink.text;
  };
  must("ALTER TABLE t ADD n INT");
  EXPECT_EQ(as_another_frontend("INSERT INTO t VALUES (1, 'a', 1, 7)"), "1 affected");
  EXPECT_EQ(as_another_frontend("SELECT sum(n) FROM t"), "7");
  must("DROP TABLE t; CREATE TABLE t (i INT, v STRING, ts TIMESTAMP TIME INDEX)");
  EXPECT_EQ(as_another_frontend("INSERT INTO t VALUES (2, 'b', 2)"), "1 affected");
  EXPECT_EQ(as_another_frontend("SELECT i FROM t"), "2");
}

TEST_F(Sql, EachDatabaseHasItsOwnTables) {
  must(kSample);
  must(
      "CREATE DATABASE d; CREATE DATABASE IF NOT EXISTS d; USE d;"
      "CREATE TABLE t (i INT, ts TIMESTAMP TIME INDEX); INSERT INTO t VALUES (15, 1)");
  EXPECT_EQ(ask("SELECT database(), d.t.i, p.v FROM t JOIN greptime.public.t p ON p.i = t.i"), "'d',15,'b'");
  EXPECT_TRUE(fails(run("CREATE DATABASE d"), kDatabaseExists));
  EXPECT_TRUE(fails(run("USE e"), kDatabaseNotFound));
  EXPECT_TRUE(fails(run("SELECT * FROM e.t"), kDatabaseNotFound));
  EXPECT_TRUE(fails(run("SELECT * FROM other.d.t"), kDatabaseNotFound, "catalog"));
  EXPECT_EQ(session.database(), "d");
  EXPECT_TRUE(ok(session.use("greptime-public")));
  EXPECT_EQ(ask("SELECT count(*) FROM t"), "3");
  EXPECT_EQ(ask("SHOW DATABASES"), "'d';'information_schema';'public'");
}

TEST_F(Sql, QuotedNamesKeepTheirCase) {
  must(R"(CREATE TABLE Cpu (ts TIMESTAMP TIME INDEX); CREATE TABLE "Cpu" ("order" TIMESTAMP TIME INDEX);
          CREATE TABLE `Mem` ([a "b"] TIMESTAMP TIME INDEX))");
  EXPECT_EQ(head("SELECT * FROM Cpu"), "ts:TimestampMillisecond");
  EXPECT_EQ(head(R"(SELECT "order" FROM "Cpu")"), "order:TimestampMillisecond");
  EXPECT_EQ(head("SELECT * FROM Mem"), "a \"b\":TimestampMillisecond");
  EXPECT_TRUE(fails(run(R"(SELECT "absent" FROM cpu)"), kColumnNotFound));
  EXPECT_EQ(ask("SHOW TABLES"), "'Cpu';'Mem';'cpu'");
  EXPECT_EQ(ask("SHOW FULL TABLES FROM public LIKE 'c%'"), "'cpu','BASE TABLE'");
}

TEST_F(Sql, ShowAndDescribeGiveATablesShape) {
  must(kSample);
  EXPECT_EQ(ask("DESC TABLE t"),
            "'i','Int32','PRI','YES','','TAG';'v','String','','YES','','FIELD';"
            "'ts','TimestampMillisecond','PRI','NO','','TIMESTAMP'");
  EXPECT_EQ(ask("SHOW REGION FROM t"),
            "'t',4398046511104,1,'Yes';'t',4398046511105,2,'Yes';'t',4398046511106,3,'Yes'");
  must("SHOW CREATE TABLE t");
  EXPECT_EQ(sink.last.text(), R"(CREATE TABLE IF NOT EXISTS "t" (
  "i" INT NULL,
  "v" STRING NULL,
  "ts" TIMESTAMP(3) NOT NULL,
  TIME INDEX ("ts"),
  PRIMARY KEY ("i")
)
PARTITION ON COLUMNS ("i") (
  i < 10,
  i >= 10 AND i < 50,
  i >= 50
))");
}

TEST_F(Sql, TheArticlesQueryAndCallWorkAsWritten) {
  const std::string look_up = R"(select
b.peer_id as datanode_id,
a.greptime_partition_id as region_id
from
information_schema.partitions a left join information_schema.greptime_region_peers b
on a.greptime_partition_id = b.region_id
where a.table_name='migration_target'
order by datanode_id asc;)";
  must("CREATE TABLE migration_target (ts TIMESTAMP TIME INDEX); CREATE TABLE u (ts TIMESTAMP TIME INDEX)");
  cluster.take_counters();
  EXPECT_EQ(ask(look_up), "1,4398046511104");
  EXPECT_EQ(sink.head, "datanode_id:UInt64 region_id:UInt64");
  EXPECT_EQ(cluster.take_counters().meta_calls, 1);
  EXPECT_EQ(ask("select migrate_region(\n4398046511104,\n1,\n2,\n60);"), "'procedure-1'");
  EXPECT_EQ(ask(look_up), "2,4398046511104");
  pb::MetaRequest request;
  request.set_get_procedure("procedure-1");
  const pb::Procedure procedure = cluster.meta(request)->procedure();
  EXPECT_EQ(procedure.deadline_us() - procedure.start_time_us(), 60'000'000);
}

TEST_F(Sql, FunctionsWorkAfterSelectAndAfterAdmin) {
  must(kSample);
  int from = 1;
  for (const std::string word : {"SELECT ", "ADMIN "}) {
    const std::string id = ask(fmt::format("{}migrate_region(4398046511104, {}, {})", word, from, from + 1));
    ++from;
    EXPECT_EQ(ask(fmt::format("{}procedure_state({})", word, id)),
              R"('{"status":"Done","step":"CloseOldLeader"}')");
    cluster.take_counters();
    must(fmt::format("{0}flush_region(4398046511104); {0}COMPACT_REGION(4398046511105)", word));
    const auto counters = cluster.take_counters();
    EXPECT_EQ(std::pair(counters.flushes, counters.compactions), std::pair(1UL, 1UL));
    EXPECT_TRUE(fails(run(word + "flush_region(7)"), kRegionNotFound));
    EXPECT_TRUE(fails(run(word + "migrate_region(1, 2)"), kInvalidArguments, "to_peer[, timeout_seconds]"));
    EXPECT_TRUE(fails(run(word + "migrate_region(1, 2, NULL)"), kInvalidArguments, "to_peer cannot be NULL"));
    EXPECT_TRUE(fails(run(word + "migrate_region(1, 2, 3, -1)"), kInvalidArguments, "timeout_seconds"));
    EXPECT_TRUE(fails(run(word + "flush_region('a')"), kInvalidArguments, "region_id"));
    EXPECT_TRUE(fails(run(word + "absent(1)"), kInvalidArguments, "absent"));
    EXPECT_TRUE(fails(run(word + "flush_region(4398046511104) 1 2"), kSyntax));
    EXPECT_EQ(cluster.take_counters().flushes, 0);
  }
  must("SELECT flush_region(region_id) FROM information_schema.region_peers");
  EXPECT_EQ(cluster.take_counters().flushes, 3);
}

TEST_F(Sql, AFailedProcedureGivesItsError) {
  pb::Procedure failed;
  failed.set_id("p");
  failed.set_type(pb::Procedure::FAILOVER);
  failed.set_status(pb::Procedure::ROLLING_BACK);
  failed.add_steps()->set_name("OpenCandidate");
  failed.set_error("\"3\" is\ndown");
  failed.set_start_time_us(5000);
  cluster.add_procedure(failed);
  EXPECT_EQ(ask("ADMIN procedure_state('p')"),
            R"('{"status":"RollingBack","step":"OpenCandidate","error":"\"3\" is\ndown"}')");
  EXPECT_EQ(
      ask("SELECT procedure_id, procedure_type, start_time, end_time, status, step, region_id, from_peer,"
          "to_peer, reason, write_pause_us FROM information_schema.procedure_info"),
      "'p','Failover',5,NULL,'RollingBack','OpenCandidate',0,0,0,'',0");
}

TEST_F(Sql, InformationSchemaDescribesTheCluster) {
  must(kSample);
  must("USE information_schema");
  EXPECT_EQ(ask("SELECT * FROM region_peers WHERE peer_id = 2"),
            "'greptime','public','t',4398046511105,2,'127.0.0.1:4102','Yes','ALIVE',NULL,1");
  EXPECT_EQ(ask("SELECT partition_name, partition_expression, partition_description FROM PARTITIONS"),
            "'p0','i','i < 10';'p1','i','i >= 10 AND i < 50';'p2','i','i >= 50'");
  EXPECT_EQ(ask("SELECT peer_id, peer_type, peer_addr, version, node_status FROM cluster_info "
                "WHERE start_time > '2023-01-01' LIMIT 1"),
            "1,'DATANODE','127.0.0.1:4101','fake','ALIVE'");
  EXPECT_EQ(ask("SELECT table_id, sum(region_rows), max(region_number) FROM region_statistics"), "1024,3,2");
  EXPECT_EQ(ask("SELECT column_name, data_type FROM columns NATURAL JOIN tables WHERE table_id = 1024"),
            "'i','int';'v','string';'ts','timestamp(3)'");
  EXPECT_THAT(ask("SHOW TABLES"), HasSubstr("'procedure_info';'region_peers'"));
  EXPECT_TRUE(fails(run("SELECT * FROM absent"), kTableNotFound));
  for (const char* change : {"DELETE FROM tables", "DROP TABLE tables", "INSERT INTO schemata VALUES (1, 2)",
                             "CREATE TABLE a (ts TIMESTAMP TIME INDEX)"})
    EXPECT_TRUE(fails(run(change), kInvalidArguments, "read-only")) << change;
}

TEST_F(Sql, RowsNeedNoMetasrv) {
  must(kSample);
  cluster.set_metasrv_down(true);
  EXPECT_EQ(ask("INSERT INTO t VALUES (1, 'a', 1); DELETE FROM t WHERE i > 9; SELECT i FROM public.t"),
            "1;5");
  EXPECT_TRUE(fails(run("SELECT * FROM information_schema.tables"), kUnavailable));
}

TEST_F(Sql, ARegionsErrorKeepsItsCode) {
  must(kSample);
  cluster.set_region_error(Error{kRegionNotReady, "later"});
  for (const char* sql : {"SELECT count(*) FROM t", "INSERT INTO t VALUES (1, 'a', 1)", "DELETE FROM t"})
    EXPECT_TRUE(fails(run(sql), kRegionNotReady, "later")) << sql;
}

TEST_F(Sql, LimitsAreNamed) {
  must(kSample);
  const std::pair<std::string, const char*> cases[] = {
      {"INSERT INTO t VALUES (1, '" + std::string(limits::kRowBytes, 'x') + "', 1)", "1 MiB"},
      {std::string(limits::kRequestBytes + 1, ' '), "64 MiB"},
      {"SELECT zeroblob(100000000)", "64 MiB"},
      {"SELECT 1" + repeated(" + 1", 256), "256"},
      {"SELECT " + repeated("(", 257) + "1" + repeated(")", 257), "256"},
      {"SELECT " + repeated("NOT ", 100'000) + "1", "256"},
      {"SELECT " + repeated("- ", 100'000) + "1", "256"},
      {"SELECT " + repeated("CASE ", 100'000), "256"},
      {"SELECT " + repeated("abs(", 100) + "1" + repeated(")", 100), "nested deeper"},
      {"SELECT " + repeated("*, ", 1000) + "1 FROM t", "2000 columns"},
      {"SELECT 1 FROM t" + repeated(", t", 1024), "1024 tables"},
      {"SELECT 'caf\xe9'", "UTF-8"},
      {"SELECT X'ff' || ''", "UTF-8"}};
  for (const auto& [sql, limit] : cases)
    EXPECT_TRUE(fails(run(sql), kInvalidArguments, limit)) << sql.substr(0, 40);
  EXPECT_EQ(ask("SELECT 1" + repeated(" + 1", 255)), "256");
  EXPECT_EQ(ask("SELECT " + repeated("(", 256) + "1" + repeated(")", 256)), "1");
}

}  // namespace
}  // namespace baton::testing
