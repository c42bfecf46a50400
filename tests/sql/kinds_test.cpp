// Text that meets a number.
#include <absl/strings/str_join.h>

#include <charconv>

#include "tests/sql/sql_rig.h"
#include "tests/support/property.h"

namespace baton::testing {
namespace {

class Racks : public Sql {
 protected:
  Racks() {
    must(
        "CREATE TABLE r (rack STRING PRIMARY KEY, n INT, doc STRING, ts TIMESTAMP TIME INDEX) "
        "PARTITION ON COLUMNS (rack) (rack < '5', rack >= '5');"
        R"(INSERT INTO r VALUES ('02', 2, '[2]', 1), ('9', 9, '["09"]', 1), ('10', 10, '["10"]', 1),)"
        "('top', NULL, '[0]', 1)");
  }

  std::string racks(std::string_view condition) {
    return ask(fmt::format("SELECT rack FROM r WHERE {} ORDER BY rack", condition));
  }
};

TEST_F(Racks, ADeleteTakesOnlyTheSmallerNumber) {
  EXPECT_EQ(ask("DELETE FROM r WHERE rack < 5"), "1 affected");
  EXPECT_EQ(ask("DELETE FROM r WHERE n < 'five'"), "0 affected");
  EXPECT_EQ(racks("1"), "'10';'9';'top'");
}

TEST_F(Racks, EveryComparisonIsOfNumbers) {
  const std::pair<const char*, const char*> cases[] = {
      {"rack = 2", "'02'"},
      {"2.0 = rack", "'02'"},
      {"rack <> 9", "'02';'10'"},
      {"NOT rack = 9", "'02';'10'"},
      {"rack = 0", ""},
      {"5 < rack", "'10';'9'"},
      {"rack < '5'", "'02';'10'"},
      {"rack BETWEEN 2 AND 9", "'02';'9'"},
      {"rack BETWEEN 3 AND '10'", "'10';'9'"},
      {"rack NOT BETWEEN 3 AND 9", "'02';'10'"},
      {"rack IN (2, 10, NULL)", "'02';'10'"},
      {"rack NOT IN (2, 10)", "'9'"},
      {"rack IN (2, 'top', '09', 18446744073709551615)", "'02';'top'"},
      {"rack NOT IN (2, '9')", "'10'"},
      {"CASE rack WHEN 2 THEN 1 WHEN 'top' THEN 1 END", "'02';'top'"},
      {"nullif(rack, 2) IS NULL", "'02'"},
      {"rack IS n", "'02';'10';'9'"},
      {"rack IS NOT 2", "'10';'9';'top'"},
      {"(rack, 1) < (5, 1)", "'02'"},
      {"(n, 1) = (SELECT '02', 1)", "'02'"},
      {"rack < n - 0.5 + 1", "'02';'10';'9'"},
      {"rack < (SELECT avg(n) FROM r)", "'02'"},
      {"rack IN (SELECT n + 0 FROM r)", "'02';'10';'9'"},
      {"n + 0 IN (SELECT rack FROM r WHERE rack <> '9')", "'02';'10'"},
      {"(rack, n) IN (SELECT 2, '2')", "'02'"},
      {"upper(rack) < 5", "'02'"},
      {"rack || '0' > 95", "'10'"},
      {"CAST(rack AS VARBINARY) < 5", "'02'"},
      {"coalesce(rack, '') > 5", "'10';'9'"},
      {"rack < 18446744073709551615", "'02';'10';'9'"},
      {"strftime('%m', ts) = 1 AND length(rack) = '1'", "'9'"},
      {"n IN (' 2 ', '+9', '1e1')", "'02';'10';'9'"},
      {"n = 'two' OR n > '' OR n = '2x' OR n < 'inf' OR n::BIGINT UNSIGNED < 'a'", ""},
      {"rack IN (SELECT x FROM (SELECT 2 AS x UNION ALL SELECT 'top'))", "'02';'top'"},
      {"rack IN (SELECT value FROM json_each('[2, 9]'))", "'02';'9'"},
      {"rack = doc ->> 0", "'02';'10'"},
      {"doc ->> 0 < 5", "'02';'top'"},
      {"doc ->> 0 IN ('a', 'b') IS NULL", ""},
      {"doc ->> 0 IN (SELECT rack FROM r)", "'02';'10'"},
      {"rack || 0.5 IN (20.5, 'top0.5')", "'02';'top'"}};
  for (const auto& [condition, rows] : cases) EXPECT_EQ(racks(condition), rows) << condition;
  EXPECT_EQ(ask("SELECT max(rack) AS m FROM r GROUP BY n HAVING m IN (2, 'top') ORDER BY m"), "'02';'top'");
}

TEST_F(Racks, AConstantThatIsNoNumberDiffersFromEveryNumber) {
  for (const char* condition :
       {"n <> ''", "'n/a' != n", "NOT n = ''", "coalesce(n, '') <> ''", "n NOT IN ('x', 'y', 3)",
        "'x' NOT IN (n, 3)", "n <> lower('X')", "n <> (SELECT 'x')", "(n, 1) <> ('x', 1)",
        "n::BIGINT UNSIGNED <> ''", "n NOT IN (SELECT 'x' UNION SELECT 3)", "n NOT IN (VALUES ('x'), ('y'))",
        R"(n NOT IN (SELECT value FROM json_each('["x"]')))",
        "n NOT IN (WITH w(c) AS (SELECT 'x') SELECT c FROM w)"})
    EXPECT_EQ(racks(condition), "'02';'10';'9'") << condition;
  for (const char* condition :
       {"doc ->> 0 <> 'n/a'", "'n/a' <> doc ->> 0", "doc ->> 0 NOT IN ('x', 'x+', '')",
        "doc ->> 0 NOT IN ('x', '7', 8)", "doc ->> 0 NOT IN (SELECT 'x')",
        "'x' NOT IN (SELECT doc ->> 0 FROM r)", "coalesce(n, '') <> 5"})
    EXPECT_EQ(racks(condition), "'02';'10';'9';'top'") << condition;
  EXPECT_EQ(ask("DELETE FROM r WHERE rack NOT IN (SELECT rack FROM r WHERE n <> '')"), "1 affected");
  EXPECT_EQ(racks("1"), "'02';'10';'9'");
}

TEST_F(Racks, AColumnsTextThatIsNoNumberMatchesNothing) {
  for (const char* condition :
       {"rack <> 5", "rack NOT IN (5, 'x')", "coalesce(rack, '') <> 5", "(SELECT rack) <> 5",
        "rack <> doc ->> 0", "5 NOT IN (SELECT 'x' UNION SELECT rack)", "rack NOT IN (SELECT doc ->> 0)"})
    EXPECT_EQ(racks(fmt::format("rack = 'top' AND {}", condition)), "") << condition;
}

TEST_F(Racks, TheTextOfALongIntegerDoesNotEqualItsNeighbours) {
  must(
      "DELETE FROM r; INSERT INTO r (rack, ts) VALUES ('89014103211118510720', 1), ('89014103211118510721', "
      "1),"
      "('100000000000000000000', 1), ('100000000000000000001', 1), ('9223372036854775809', 1),"
      "('-9223372036854775809', 1)");
  for (const char* condition : {"rack = 89014103211118510720", "(89014103211118510720) <= rack",
                                "rack IN ('a', 89014103211118510720)", "rack = -9223372036854775809",
                                "rack BETWEEN 1 AND 89014103211118510720"})
    EXPECT_TRUE(fails(run(fmt::format("DELETE FROM r WHERE {}", condition)), Code::kInvalidArguments,
                      "put it in quotes"))
        << condition;
  for (const char* condition : {"rack = 1e20", "rack IS 1e20", "rack = '[1e20]' ->> 0", "rack IN (1e20, 'a')",
                                "rack IN (1e20, 18446744073709551615)", "rack IN (SELECT '[1e20]' ->> 0)",
                                "json_array(rack) ->> 0 = 1e20", "nullif(rack, 1e20) IS NULL"})
    EXPECT_EQ(racks(condition), "'100000000000000000000'") << condition;
  for (const char* condition : {"rack = (SELECT 89014103211118510720)", "rack = 9223372036854775808.0",
                                "rack = 9223372036854775808", "rack = -9223372036854775808"})
    EXPECT_EQ(racks(condition), "") << condition;
  EXPECT_EQ(racks("rack = 9223372036854775809"), "'9223372036854775809'");
  EXPECT_EQ(racks("rack < 5"), "'-9223372036854775809'");
  EXPECT_EQ(ask("SELECT count(*) FROM r WHERE rack <> 1e20"), "5");
  EXPECT_EQ(ask("DELETE FROM r WHERE rack = '89014103211118510720'"), "1 affected");
}

TEST_F(Racks, AJoinComparesNumbersOrSaysThatItCannot) {
  must("CREATE TABLE s (rack INT PRIMARY KEY, ts TIMESTAMP TIME INDEX); INSERT INTO s VALUES (2, 1), (0, 1)");
  for (const char* join : {"r JOIN s ON r.rack = s.rack", "s JOIN r USING (rack)", "r NATURAL JOIN s",
                           "r JOIN (SELECT rack + 0 AS k FROM s) ON k = rack"})
    EXPECT_EQ(ask(fmt::format("SELECT n FROM {}", join)), "2") << join;
  EXPECT_EQ(ask("SELECT count(*) FROM r JOIN s ON r.rack > s.rack"), "5");
  EXPECT_TRUE(fails(run("SELECT n FROM r JOIN (SELECT 2 AS rack) USING (rack)"), Code::kInvalidArguments,
                    "compare them with ON"));
}

TEST_F(Racks, KeysAreStillLookedUpWhereThatIsRight) {
  must("CREATE TABLE s (i INT PRIMARY KEY, ts TIMESTAMP TIME INDEX); INSERT INTO s VALUES (2, 1), (3, 1)");
  const std::pair<const char*, std::size_t> cases[] = {
      {"r WHERE rack = 9", 4},
      {"r WHERE rack = lower('9')", 1},
      {R"(r WHERE '["9"]' ->> 0 = rack)", 1},
      {"r WHERE rack = '[9]' ->> 0", 4},
      {R"(r WHERE rack IN (SELECT value FROM json_each('["9", "a\"1"]')))", 1},
      {"s WHERE i = '02'", 1},
      {"s WHERE i IN ('2.0', 'x')", 1}};
  for (const auto& [from, scanned] : cases) {
    cluster.take_counters();
    EXPECT_EQ(ask(fmt::format("SELECT count(*) FROM {}", from)), "1") << from;
    EXPECT_EQ(cluster.take_counters().rows_scanned, scanned) << from;
  }
}

TEST_F(Sql, HexIsANumberOutsideMysql) { EXPECT_EQ(ask("SELECT 0x6162, 0x10 = '16'"), "24930,true"); }

TEST_F(Sql, ComparisonsThatCopyTheirOperandsHaveALimit) {
  EXPECT_TRUE(
      fails(run("SELECT " + repeated("iif(", 30) + "'1'" + repeated(" IN (1, 2, 'a'), 'a', 'b')", 30)),
            Code::kInvalidArguments, "CAST one side"));
}

// A constant, and the same in an expression that tells the translator less.
struct Sample {
  std::string content;
  bool is_text;

  static Sample any() {
    return *rc::gen::element<Sample>(Sample{"2", false}, Sample{"10", false}, Sample{"9.5", false},
                                     Sample{"02", true}, Sample{"10", true}, Sample{"9.50", true},
                                     Sample{"a", true}, Sample{"", true});
  }

  std::string spelt(bool hidden) const {
    const std::string constant = is_text ? "'" + content + "'" : content;
    if (hidden) return fmt::format("(json_array({}) ->> 0)", constant);
    return fmt::format(fmt::runtime(*rc::gen::element("{}", "(SELECT {})", "coalesce(NULL, {})")), constant);
  }

  std::optional<double> number() const {
    double value = 0;
    const bool good =
        std::from_chars(content.data(), content.data() + content.size(), value).ec == std::errc();
    return good ? std::optional(value) : std::nullopt;
  }
};

std::partial_ordering order_of(const Sample& a, const Sample& b) {
  if (a.is_text && b.is_text) return a.content <=> b.content;
  return a.number() && b.number() ? *a.number() <=> *b.number() : std::partial_ordering::unordered;
}

TEST(SqlProperty, TextAndNumbersCompareAsAPlainModelDoes) {
  SqlRig rig;
  EXPECT_TRUE(holds(500, [&] {
    const Sample a = Sample::any();
    const Sample b = Sample::any();
    const Sample c = Sample::any();
    const int hidden = *rc::gen::element(0, 1, 2);  // Which side, if any.
    const std::string query = fmt::format(
        "SELECT {0} = {1}, {0} < {1}, {0} >= {1}, {0} IS {1}, {0} NOT IN (SELECT {1}), ({0}, 1) IN (SELECT "
        "{1}, 1),"
        "{0} IN ({1}, {2}), CASE {0} WHEN {1} THEN 1 WHEN {2} THEN 2 END",
        a.spelt(hidden == 1), b.spelt(hidden == 2), c.spelt(hidden == 2));
    RC_LOG() << query;
    const std::partial_ordering first = order_of(a, b);
    const std::partial_ordering second = order_of(a, c);
    const auto truth = [](bool holds, bool known) { return known ? (holds ? "true" : "false") : "NULL"; };
    const bool known = first != std::partial_ordering::unordered;
    const bool listed = std::is_eq(first) || std::is_eq(second);
    const std::vector<std::string> expected{truth(std::is_eq(first), true),
                                            truth(std::is_lt(first), known),
                                            truth(std::is_gteq(first), known),
                                            truth(std::is_eq(first), true),
                                            truth(!std::is_eq(first), true),
                                            truth(std::is_eq(first), true),
                                            truth(listed, true),
                                            std::is_eq(first) ? "1" : (std::is_eq(second) ? "2" : "NULL")};
    RC_ASSERT(rig.ask(query) == absl::StrJoin(expected, ","));
  }));
}

}  // namespace
}  // namespace baton::testing
