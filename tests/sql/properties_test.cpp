#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "nodes/table/text.h"
#include "tests/sql/sql_rig.h"
#include "tests/support/property.h"

namespace baton::testing {
namespace {

using Words = std::vector<std::string>;

int below(std::size_t bound) { return *rc::gen::resize(100, rc::gen::inRange(0, static_cast<int>(bound))); }
std::string one_of(const Words& words) { return words[below(words.size())]; }

struct Kind {
  std::string type;
  Words values;  // The second cuts partitions.
  Words others;  // Constants that a column of this type cannot hold.
};

const Words kTimes{"0", "1000", "-1000", "'1970-01-01 00:00:02'", "'2024-01-02'"};
const Words kOtherTimes{"500", "'1970-01-01 00:00:01.0000001'", "1e30", "'0001-01-01'", "999.5"};
const std::vector<Kind> kKinds{
    {"TINYINT", {"-128", "0", "1", "5", "127"}, {"-129", "128", "0.5", "-0.5", "5.0", "'5'", "'a'", "1e30"}},
    {"BIGINT",
     {"-9223372036854775808", "1", "9007199254740993", "9223372036854775807"},
     {"9223372036854775808", "9007199254740992.0", "-1e19", "'1.0'"}},
    {"BIGINT UNSIGNED",
     {"0", "9223372036854775808", "7", "9223372036854775807", "18446744073709551615"},
     {"-1", "-0.5", "6.5", "1e19", "1e30", "'7'", "'a'"}},
    {"BOOLEAN", {"false", "true"}, {"2", "-1", "0.5", "'a'"}},
    {"FLOAT", {"-1.5", "0.1", "0", "-0.0", "3"}, {"0.10000000001", "1e300", "-1e999", "'0.1'"}},
    {"DOUBLE", {"-1.5", "0.1", "0", "9007199254740992"}, {"9007199254740993", "1e999", "'0.1'"}},
    {"STRING", {"''", "'a'", "'A'", "'ab'", "'5'", std::string("'a\0'", 4), "'é'"}, {"5", "X'61'"}},
    {"VARBINARY", {"X''", "X'00'", "X'0000'", "X'00ff'", "X'ff'"}, {"'a'", "0"}},
    {"TIMESTAMP(0)", kTimes, kOtherTimes},
    {"TIMESTAMP(9)", kTimes, kOtherTimes}};

// A table with the key columns a and b, the field c and the time index ts.
struct RandomTable {
  RandomTable() {
    for (int i = 0; i < 3; ++i) kinds.push_back(&kKinds[below(kKinds.size())]);
    kinds.push_back(&kKinds[kKinds.size() - 1 - below(2)]);
    const int cut = std::array{0, 1, 3}[below(3)];
    script = fmt::format(
        "CREATE TABLE t (a {0}, b {1}, c {2}, ts {3} TIME INDEX, PRIMARY KEY (a, b)) "
        "PARTITION ON COLUMNS ({4}) ({4} < {5}, {4} >= {5});",
        kinds[0]->type, kinds[1]->type, kinds[2]->type, kinds[3]->type, names[cut], kinds[cut]->values[1]);
    for (int rows = 10 + below(20); rows > 0; --rows) {
      Words row;
      for (int i = 0; i < 4; ++i) row.push_back(i < 3 && below(6) == 0 ? "NULL" : one_of(kinds[i]->values));
      script += fmt::format("INSERT INTO t VALUES ({});", absl::StrJoin(row, ", "));
    }
  }

  std::string constant(int column) const {
    return below(12) == 0 ? "NULL" : one_of(below(3) == 0 ? kinds[column]->others : kinds[column]->values);
  }

  std::string condition(const std::string& table, int depth) const {
    if (depth > 0 && below(3) > 0) {
      const std::string left = condition(table, depth - 1);
      const std::string joint = one_of({"AND", "AND", "OR", "AND NOT"});
      return fmt::format("({} {} {})", left, joint, condition(table, depth - 1));
    }
    const int at = below(4);
    const std::string column = table + names[at];
    const std::string first = constant(at);
    const std::string second = constant(at);
    switch (below(8)) {
      case 0:
        return fmt::format("{} IN ({}, {})", column, first, second);
      case 1:
        return fmt::format("{} BETWEEN {} AND {}", column, first, second);
      case 2:
        return fmt::format("{} {} {} COLLATE NOCASE", column, one_of(comparisons), first);
      case 3:
        return fmt::format("({}, {}ts) {} ({}, 1000)", column, table, one_of(comparisons), first);
      case 4:
        return fmt::format("{} {} {}", first, one_of(comparisons), column);
      default:
        return fmt::format("{} {} {}", column, one_of(comparisons), first);
    }
  }

  const Words names{"a", "b", "c", "ts"};
  const Words comparisons{"=", "=", "<", "<=", ">", ">=", "<>", "IS"};
  std::vector<const Kind*> kinds;
  std::string script;
};

// Inside CASE, a condition is hidden from the planner.
void expect_same_rows(SqlRig& rig, const std::string& select, const std::string& condition) {
  RC_LOG() << select << " WHERE " << condition << "\n";
  const auto rows = [&](const std::string& where) {
    const Status outcome = rig.run(select + " WHERE " + where);
    if (!outcome) RC_FAIL(outcome.error().message);
    Words sorted = absl::StrSplit(rig.sink.text, ';');
    std::ranges::sort(sorted);
    return sorted;
  };
  RC_ASSERT(rows(condition) == rows("CASE WHEN " + condition + " THEN 1 END"));
  RC_ASSERT(rig.cluster.open_cursors() == 0U);
}

TEST(SqlProperty, PushDownGivesWhatAFullScanDoes) {
  EXPECT_TRUE(holds(300, [] {
    const RandomTable table;
    SqlRig rig;
    RC_LOG() << table.script << "\n";
    RC_ASSERT(rig.run(table.script).has_value());
    for (int i = 0; i < 10; ++i) expect_same_rows(rig, "SELECT * FROM t", table.condition("", 2));
  }));
}

TEST(SqlProperty, AnIndexedJoinGivesWhatNestedLoopsDo) {
  EXPECT_TRUE(holds(300, [] {
    const RandomTable table;
    SqlRig rig;
    RC_LOG() << table.script << "\n";
    RC_ASSERT(rig.run(table.script).has_value());
    const auto is_time = [&](int at) { return table.kinds[at]->type.starts_with("TIMESTAMP"); };
    std::string condition = table.condition("y.", 1);
    for (int links = 1 + below(2); links > 0; --links) {
      const int left = below(4);
      int right = below(4);
      if (is_time(left) != is_time(right)) right = left;
      condition += below(4) == 0
                       ? fmt::format(" AND y.{} IN (SELECT {} FROM t)", table.names[left], table.names[right])
                       : fmt::format(" AND x.{} {} y.{}", table.names[left], one_of(table.comparisons),
                                     table.names[right]);
    }
    expect_same_rows(rig, "SELECT * FROM t x, t y", condition);
  }));
}

TEST(SqlProperty, ShowCreateTableMakesTheSameTable) {
  EXPECT_TRUE(holds(200, [] {
    const auto name = [](int number) {
      return table::quote_name(one_of({"a", "B", "a b", "\"", "表", "select", "--", "`"}) +
                               std::to_string(number));
    };
    std::string body = "ts TIMESTAMP(6) TIME INDEX" + one_of({"", " DEFAULT now()", " DEFAULT 5"});
    Words key;
    for (int column = below(6); column > 0; --column) {
      const Kind& kind = kKinds[below(kKinds.size())];
      const std::string quoted = name(column);
      body += fmt::format(", {} {}{}", quoted, kind.type, one_of({"", " NULL", " NOT NULL"}));
      if (below(2) == 0) body += " DEFAULT " + one_of(kind.values);
      if (below(2) == 0) key.insert(key.begin() + below(key.size() + 1), quoted);
    }
    if (!key.empty()) body += fmt::format(", PRIMARY KEY ({})", absl::StrJoin(key, ", "));
    SqlRig first;
    SqlRig second;
    RC_ASSERT(first
                  .run(fmt::format("CREATE TABLE t ({}) {}; SHOW CREATE TABLE t", body,
                                   one_of({"", "PARTITION ON COLUMNS (ts) (ts < 5 -- low\n, NOT (ts < 5))"})))
                  .has_value());
    RC_ASSERT(second.run(first.sink.last.text()).has_value());
    RC_ASSERT((*first.cluster.table("public", "t"))->DebugString() ==
              (*second.cluster.table("public", "t"))->DebugString());
  }));
}

TEST(SqlProperty, ADamagedStatementIsAnsweredAndIfItFailsChangesNothing) {
  const Words statements{
      "INSERT INTO t ( i , v , ts ) VALUES ( 1 , 'a' || 'b' , now ( ) ) , ( - 2 , DEFAULT , 5 )",
      "INSERT INTO t SELECT i + 1 , CAST ( i AS STRING ) , ts - INTERVAL '1h' FROM public . t",
      "DELETE FROM t AS x WHERE x . i NOT IN ( 1 , 2 ) AND ts BETWEEN 0 AND '2024-01-01'",
      ("CREATE TABLE u ( k INT DEFAULT 1 , ts TIMESTAMP ( 3 ) , TIME INDEX ( ts ) , PRIMARY KEY ( k ) ) "
       "PARTITION ON COLUMNS ( k ) ( k < 1 , k >= 1 )"),
      "ALTER TABLE t ADD COLUMN IF NOT EXISTS n BIGINT UNSIGNED NOT NULL DEFAULT 18446744073709551615",
      ("WITH c ( n ) AS ( SELECT ts FROM t UNION VALUES ( NULL ) ) SELECT DISTINCT t . * , CASE WHEN n > 1.5 "
       "THEN n :: STRING END z FROM c NATURAL LEFT JOIN t WHERE ( i , ts ) IN ( SELECT i , ts FROM t )"),
      ("SELECT date_bin ( '1m' , ts ) , lag ( ts , 1 ) OVER ( ORDER BY i ) , count ( * ) FROM ( t JOIN t b "
       "USING ( i , ts ) ) , json_each ( '[1]' ) GROUP BY 1 HAVING EXISTS ( SELECT 1 ) LIMIT 3"),
      "ADMIN migrate_region ( 4398046511104 , 1 , 2 )",
      "SHOW REGION FROM t IN public"};
  const Words vocabulary = absl::StrSplit(absl::StrJoin(statements, " ") + " ' \" [ /* -- ? \"\" X'0", ' ');
  for (const std::string& statement : statements) SqlRig().must(kSample + statement);
  EXPECT_TRUE(holds(5000, [&] {
    Words words = absl::StrSplit(one_of(statements), ' ');
    for (int edits = 1 + below(3); edits > 0 && !words.empty(); --edits) {
      const auto at = words.begin() + below(words.size());
      const int how = below(7);
      if (how < 2) words.erase(at);
      if (how == 2 || how == 3) *at = one_of(vocabulary);
      if (how == 4 || how == 5) words.insert(at, one_of(vocabulary));
      if (how == 6) words.erase(at, words.end());
    }
    const std::string statement = absl::StrJoin(words, " ");
    RC_LOG() << statement;
    SqlRig rig;
    rig.must(kSample);
    const auto state = [&] {
      return rig.ask("SELECT * FROM t") + rig.ask("SELECT * FROM information_schema.region_peers");
    };
    const std::string before = state();
    const Status outcome = rig.run(statement);
    if (outcome) return;
    RC_ASSERT(outcome.error().code != Code::kInternal);
    RC_ASSERT(table::is_utf8(outcome.error().message));
    RC_ASSERT(state() == before);
  }));
}

}  // namespace
}  // namespace baton::testing
