// A session over a fake cluster, with its answers as text.
#pragma once

#include <functional>
#include <string>

#include "nodes/sql/session.h"
#include "tests/fake_cluster/fake_cluster.h"
#include "tests/support/results.h"

namespace baton::testing {

// Keeps the last statement's answer.
struct TextSink : sql::Sink {
  Status affected_rows(std::uint64_t count) override;
  Status header(std::span<const sql::ResultColumn> columns) override;
  Status row(std::span<const table::Value> values) override;
  Status keep_going() override { return check ? check() : Status(); }

  std::function<Status()> check;
  std::string head;  // "i:Int32 v:String"
  std::string text;  // "5,'a';6,NULL", or "2 affected".
  pb::Value last;
};

struct SqlRig {
  // The last statement's rows, or the error.
  std::string ask(std::string_view script);
  std::string head(std::string_view script);
  Status run(std::string_view script);
  void must(std::string_view script);

  FakeCluster cluster;
  table::Catalog catalog{cluster};
  std::chrono::system_clock::time_point now{std::chrono::milliseconds(1'704'164'645'678)};
  sql::Session session{catalog, {.clock = [this] { return now; }}};
  TextSink sink;
};

class Sql : public ::testing::Test, public SqlRig {};

// Three regions, and a row in each.
constexpr const char* kSample =
    "CREATE TABLE t (i INT PRIMARY KEY, v STRING, ts TIMESTAMP TIME INDEX) "
    "PARTITION ON COLUMNS (i) (i < 10, i >= 10 AND i < 50, i >= 50);"
    "INSERT INTO t VALUES (5, 'a', 1), (15, 'b', '2024-01-02 03:04:05'), (55, NULL, 3);";

std::string repeated(std::string_view text, std::size_t times);

}  // namespace baton::testing
