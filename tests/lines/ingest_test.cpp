#include "nodes/lines/ingest/ingest.h"

#include <thread>

#include "nodes/base/limits.h"
#include "nodes/sql/session.h"
#include "tests/fake_cluster/fake_cluster.h"
#include "tests/support/results.h"

namespace baton::lines {
namespace {

using testing::fails;
using testing::ok;

// Lets a rival act just before the next change of a definition reaches the metasrv.
class RacedCluster : public testing::FakeCluster {
 public:
  Result<pb::MetaResponse> meta(pb::MetaRequest request) override {
    if (rival && (request.has_create_table() || request.has_add_columns())) std::exchange(rival, nullptr)();
    return FakeCluster::meta(std::move(request));
  }

  std::function<void()> rival;
};

struct TextSink : sql::Sink {
  Status affected_rows(std::uint64_t) override { return {}; }
  Status header(std::span<const sql::ResultColumn> columns) override {
    for (const sql::ResultColumn& column : columns)
      head += fmt::format("{}:{} ", column.name, table::type_name(column.type));
    return {};
  }
  Status row(std::span<const table::Value> values) override {
    for (const table::Value& value : values) rows += table::to_literal(value) + ",";
    rows.back() = ';';
    return {};
  }

  std::string head;
  std::string rows;
};

class Ingest : public ::testing::Test {
 protected:
  Result<std::uint64_t> write(std::string_view text) {
    return ingest(catalog_, {.text = text, .database = "public", .now_ns = 7'654'321});
  }

  TextSink sql(std::string_view script) {
    TextSink sink;
    EXPECT_TRUE(ok(sql::Session(catalog_).run(script, sink)));
    return sink;
  }

  RacedCluster cluster_;
  table::Catalog catalog_{cluster_};
};

TEST_F(Ingest, CreatesATableWithTagsAsItsKey) {
  EXPECT_EQ(write("cpu,host=a f=1.5,i=2i,u=3u,b=t,s=\"x\" 10\nmem free=1"), 2U);
  const TextSink cpu = sql("SELECT * FROM cpu");
  EXPECT_EQ(
      cpu.head,
      "host:String f:Float64 i:Int64 u:UInt64 b:Boolean s:String greptime_timestamp:TimestampNanosecond ");
  EXPECT_EQ(cpu.rows, "'a',1.5,2,3,true,'x',10;");
  EXPECT_EQ(sql("SELECT greptime_timestamp FROM mem").rows, "7654321;");
}

TEST_F(Ingest, ReplacesAPointWhateverTheOrderOfItsTags) {
  EXPECT_EQ(write("m,a=1,b=2 f=1i 5\nm,b=2,a=1 f=2i 5\nm,b=1,a=2 f=3i 5"), 3U);
  EXPECT_EQ(sql("SELECT a, b, f FROM m ORDER BY a").rows, "'1','2',2;'2','1',3;");
}

TEST_F(Ingest, MergesAPointsFieldsWhereAnInsertReplacesThem) {
  ASSERT_TRUE(ok(write("node,host=a load=0.5 1000")));
  ASSERT_TRUE(ok(write("node,host=a uptime=77i 1000")));
  EXPECT_EQ(sql("SELECT * FROM node").rows, "'a',0.5,1000,77;");
  EXPECT_EQ(
      sql("INSERT INTO node VALUES ('a', NULL, '1970-01-01 00:00:00.000001', 78); SELECT * FROM node").rows,
      "'a',NULL,1000,78;");
}

TEST_F(Ingest, GivesDefaultsOnlyToANewRow) {
  sql("CREATE TABLE t (a INT, b INT DEFAULT 9, at TIMESTAMP DEFAULT now(), ts TIMESTAMP TIME INDEX); "
      "INSERT INTO t VALUES (0, 5, 6, 1), (0, NULL, NULL, 2); ALTER TABLE t ADD COLUMN c INT DEFAULT 4");
  ASSERT_TRUE(ok(write("t a=1i 1000000\nt a=2i 2000000\nt a=3i 3000000\nt c=8i 3000000")));
  EXPECT_EQ(sql("SELECT * FROM t").rows, "1,5,6,1,4;2,NULL,NULL,2,4;3,9,7,3,8;");
}

TEST_F(Ingest, FollowsTheTablesMergeMode) {
  sql("CREATE TABLE t (a INT, b INT, ts TIMESTAMP TIME INDEX) WITH (merge_mode = 'last_row')");
  const auto after_both = [&] {
    EXPECT_TRUE(ok(write("t a=1i 1000000\nt b=2i 1000000")));
    return sql("INSERT INTO t VALUES (3, NULL, 2), (NULL, 4, 2); SELECT a, b FROM t").rows;
  };
  EXPECT_EQ(after_both(), "NULL,2;NULL,4;");
  sql("ALTER TABLE t SET 'merge_mode' = 'last_non_null'");
  EXPECT_EQ(after_both(), "1,2;3,4;");
  sql("ALTER TABLE t UNSET 'merge_mode'");
  EXPECT_EQ(after_both(), "1,2;NULL,4;");
}

TEST_F(Ingest, ShowsAndChecksTheMergeMode) {
  sql("CREATE TABLE t (ts TIMESTAMP TIME INDEX) WITH (standbys = 1, 'MERGE_MODE' = 'Last_Row')");
  EXPECT_THAT(sql("SHOW CREATE TABLE t").rows,
              ::testing::EndsWith("WITH (merge_mode = ''last_row'', standbys = 1)';"));
  const std::tuple<const char*, Code, const char*> refused[] = {
      {"SET merge_mode = 'newest'", Code::kInvalidArguments, "'last_row' or 'last_non_null', not 'newest'"},
      {"SET merge_mode = NULL", Code::kInvalidArguments, "not NULL"},
      {"SET merge_mode = last_row", Code::kSyntax, "single quotes"},
      {"SET merge_mode = 'last_row', merge_mode = 'last_row'", Code::kInvalidArguments, "twice"},
      {"SET 'merge' = 'last_row'", Code::kUnsupported, "the options are merge_mode, standbys"},
      {"SET standbys = 2", Code::kUnsupported, "fixed"},
      {"UNSET merge_mode, standbys", Code::kUnsupported, "fixed"},
      {"UNSET", Code::kSyntax, "a table option"},
  };
  for (const auto& [change, code, words] : refused) {
    TextSink sink;
    EXPECT_TRUE(fails(sql::Session(catalog_).run(fmt::format("ALTER TABLE t {}", change), sink), code, words))
        << change;
  }
  EXPECT_THAT(sql("ALTER TABLE t UNSET merge_mode; SHOW CREATE TABLE t").rows,
              ::testing::EndsWith("WITH (standbys = 1)';"));
}

TEST_F(Ingest, AddsTagsAndFieldsAndKeepsEachRowsIdentity) {
  ASSERT_TRUE(ok(write("m,a=x f=1i 5")));
  ASSERT_TRUE(ok(write("m,a=x,b=y g=2i 5\nm,a=x f=3i 5")));
  EXPECT_EQ(sql("SELECT a, b, f, g FROM m ORDER BY b").rows, "'x',NULL,3,NULL;'x','y',NULL,2;");
}

TEST_F(Ingest, WritesToAPartitionedTableThatSqlMade) {
  sql("CREATE TABLE t (i INT PRIMARY KEY, v INT DEFAULT 9, ts TIMESTAMP TIME INDEX) "
      "PARTITION ON COLUMNS (i) (i < 10, i >= 10)");
  ASSERT_TRUE(ok(write("t i=5i 2000000\nt i=15i,v=1i")));
  EXPECT_EQ(sql("SELECT * FROM t ORDER BY i").rows, "5,9,2;15,1,7;");
  EXPECT_TRUE(fails(write("t i=5i 2000001"), Code::kInvalidArguments, "line 1"));
  EXPECT_TRUE(fails(write("t i=3000000000i"), Code::kInvalidArguments, "3000000000"));
}

TEST_F(Ingest, ABadLineLeavesNoTableColumnOrRow) {
  ASSERT_TRUE(ok(write("old,h=a f=1 1")));
  const std::string bad_lines[] = {
      "old f=",
      "old f=\"text\"",
      "fresh g=true",
      "old,f=a g=1",
      "old h=\"a\"",
      "old F=1",
      "fresh greptime_timestamp=1i",
      std::string(256, 'n') + " f=1",
      "fresh s=\"" + std::string(limits::kRowBytes, 'x') + '"',
  };
  for (const std::string& bad : bad_lines) {
    const auto refused = write("old,h=b f=2,added=1 2\nfresh g=1\n" + bad);
    ASSERT_FALSE(refused) << bad.substr(0, 40);
    EXPECT_THAT(refused.error().message, ::testing::StartsWith("line 3: "));
    EXPECT_FALSE(is_retriable(refused.error().code));
  }
  EXPECT_EQ(sql("SELECT * FROM old").rows, "'a',1.0,1;");
  EXPECT_TRUE(fails(cluster_.table("public", "fresh"), Code::kTableNotFound));
}

TEST_F(Ingest, RefusesTheColumnThatPassesTheLimit) {
  std::string text;
  for (std::size_t i = 1; i < limits::kColumns; ++i) text += fmt::format("wide f{}=1 1\n", i);
  const auto refused = write(text + "wide last=1");
  EXPECT_TRUE(fails(refused, Code::kInvalidArguments, "line 1024: "));
  EXPECT_TRUE(ok(write(text)));
}

TEST_F(Ingest, RefusesARequestWithTooManyTables) {
  std::string text;
  for (std::size_t i = 0; i <= kTablesPerRequest; ++i) text += fmt::format("m{} f=1\n", i);
  EXPECT_TRUE(fails(write(text), Code::kInvalidArguments, "line 10001: over the limit of 10000 tables"));
  EXPECT_TRUE(fails(cluster_.table("public", "m0"), Code::kTableNotFound));
}

TEST_F(Ingest, NeedsNoMetasrvForKnownColumns) {
  ASSERT_TRUE(ok(write("m f=1 1")));
  cluster_.set_metasrv_down(true);
  EXPECT_EQ(write("m f=2 2"), 1U);
  EXPECT_TRUE(fails(write("m g=2 3"), Code::kUnavailable));
  EXPECT_EQ(cluster_.stored_rows(), 2);
}

TEST_F(Ingest, RemakesATableThatWasDroppedBehindTheCache) {
  ASSERT_TRUE(ok(write("m f=1i 1")));
  const auto old = cluster_.table("public", "m").value();
  sql("DROP TABLE m");
  cluster_.serve_stale(old);
  ASSERT_TRUE(ok(write("m f=2i 2")));
  EXPECT_EQ(sql("SELECT f FROM m").rows, "2;");
}

TEST_F(Ingest, WidensTheTableOfARivalThatCreatedItFirst) {
  cluster_.rival = [&] { EXPECT_TRUE(ok(write("m,b=theirs g=2i 1"))); };
  ASSERT_TRUE(ok(write("m,a=mine f=1i 1")));
  EXPECT_EQ(sql("SELECT a, b, f, g FROM m ORDER BY a").rows, "NULL,'theirs',NULL,2;'mine',NULL,1,NULL;");
}

TEST_F(Ingest, IsRefusedIfARivalGaveTheColumnAnotherType) {
  ASSERT_TRUE(ok(write("m f=1i 1")));
  cluster_.rival = [&] { EXPECT_TRUE(ok(write("m g=true 2"))); };
  EXPECT_TRUE(fails(write("m f=1i 3\nm g=\"text\" 4"), Code::kInvalidArguments, "line 2"));
  EXPECT_EQ(cluster_.stored_rows(), 2);
}

TEST_F(Ingest, LosesNothingWhenManyWritersMakeTheSameTables) {
  {
    std::vector<std::jthread> writers;
    writers.reserve(8);
    for (int writer = 0; writer < 8; ++writer) {
      writers.emplace_back([this, writer] {
        for (int round = 0; round < 20; ++round)
          EXPECT_TRUE(ok(write(fmt::format("m{0},t{1}=x shared=1i,own{1}=1i 1", round, writer))));
      });
    }
  }
  EXPECT_EQ(cluster_.stored_rows(), 160);
  EXPECT_EQ(sql("SELECT sum(shared), sum(own0), sum(own7) FROM m19").rows, "8,1,1;");
}

}  // namespace
}  // namespace baton::lines
