#include "nodes/table/partition_rule.h"

#include <algorithm>
#include <array>
#include <utility>

#include "nodes/table/convert.h"
#include "nodes/table/partitions.h"
#include "nodes/table/text.h"
#include "nodes/table/tokens.h"

namespace baton::table {
namespace {

using enum Comparison;
using Boxes = std::vector<Box>;

// AND multiplies the alternatives of its two sides, so a short rule could have billions.
constexpr std::size_t kStepsPerRule = 1 << 16;

struct Operator {
  std::string_view symbol;
  Comparison plain;
  Comparison mirrored;  // With its sides exchanged.
};

constexpr auto kOperators = std::to_array<Operator>({{"=", kEqual, kEqual},
                                                     {"<>", kNotEqual, kNotEqual},
                                                     {"!=", kNotEqual, kNotEqual},
                                                     {"<", kLess, kGreater},
                                                     {"<=", kLessOrEqual, kGreaterOrEqual},
                                                     {">", kGreater, kLess},
                                                     {">=", kGreaterOrEqual, kLessOrEqual}});

ValueSet complement(const ValueSet& set, pb::DataType type) {
  ValueSet rest;
  std::optional<std::string> low = lowest_rank(type);
  for (const Interval& interval : set) {
    if (*low < interval.low) rest.push_back({*low, interval.low});
    low = interval.high;
  }
  if (low) rest.push_back({*low, std::nullopt});
  return rest;
}

bool names_its_zone(std::string_view time) { return read_timestamp(time).value_or(WrittenTime()).has_zone; }

// NOT is passed down to the comparisons, as `negated`.
class RuleParser {
 public:
  // With `marks_times`, respelt() gives each time a zone.
  RuleParser(std::string_view rule, const pb::Table& table, Conventions conventions = {},
             bool marks_times = false)
      : rule_(rule), tokens_(rule), conventions_(std::move(conventions)), marks_times_(marks_times) {
    for (const std::uint32_t index : table.partition_columns()) {
      columns_.push_back(&table.columns(static_cast<int>(index)));
      everything_.push_back(complement({}, columns_.back()->type()));
    }
  }

  Result<Boxes> parse() {
    Boxes boxes = disjunction(false);
    if (!tokens_.at_end()) tokens_.expected("AND, OR or the end of the rule");
    if (!tokens_.failed()) return boxes;
    const Error error = tokens_.status().error();
    return fail(error.code, "in the partition rule ({}): {}", excerpt(rule_), error.message);
  }

  Result<std::string> respelt() {
    BATON_TRY(parse());
    return respelt_.append(rule_.substr(copied_));
  }

 private:
  Boxes disjunction(bool negated) {
    Boxes boxes = conjunction(negated);
    while (tokens_.take("OR")) combine(boxes, conjunction(negated), negated);
    return boxes;
  }

  Boxes conjunction(bool negated) {
    Boxes boxes = term(negated);
    while (tokens_.take("AND")) combine(boxes, term(negated), !negated);
    return boxes;
  }

  Boxes term(bool negated) {
    const Tokens::Nesting nesting(tokens_);
    if (tokens_.take("NOT")) return term(!negated);
    if (tokens_.take("(")) {
      Boxes boxes = disjunction(negated);
      tokens_.expect(")");
      return boxes;
    }
    // A constant on the left is read again once its column is known.
    Tokens start = tokens_;
    const bool on_the_left = take_literal_for(tokens_, pb::BINARY, conventions_).has_value();
    const Comparison mirrored = on_the_left ? comparison().mirrored : kEqual;
    const std::size_t level = column();
    if (tokens_.failed()) return {};
    const pb::Column& compared = *columns_[level];
    if (!on_the_left && tokens_.take("NOT")) negated = !negated;
    const ValueSet set = on_the_left ? values(mirrored, start, compared) : condition(compared);
    Box box = everything_;
    box[level] = negated ? complement(set, compared.type()) : set;
    return spend(1) && !box[level].empty() ? Boxes{std::move(box)} : Boxes{};
  }

  ValueSet condition(const pb::Column& compared) {
    const auto against_literal = [&](Comparison how) { return values(how, tokens_, compared); };
    if (tokens_.take("BETWEEN")) {
      const ValueSet from = against_literal(kGreaterOrEqual);
      tokens_.expect("AND");
      return intersect(from, against_literal(kLessOrEqual));
    }
    if (!tokens_.take("IN (")) return against_literal(comparison().plain);
    std::vector<Interval> points;
    do {
      std::ranges::move(against_literal(kEqual), std::back_inserter(points));
    } while (spend(1) && tokens_.take(","));
    tokens_.expect(")");
    return unite(std::move(points));
  }

  ValueSet values(Comparison how, Tokens& from, const pb::Column& compared) {
    const Token written = from.peek();
    const auto literal = take_literal_for(from, compared.type(), conventions_);
    if (from.failed()) tokens_.refuse(from.status().error());
    if (!literal || is_null(view_of(*literal))) {
      tokens_.expected("a constant other than NULL");
      return {};
    }
    const auto value =
        convert_in_zone(view_of(*literal), compared.type(), compared.name(), conventions_.zone);
    if (!value) {
      tokens_.refuse(value.error());
      return {};
    }
    if (conventions_.hex_adapts && hex_bytes(written)) {
      respell(written, to_literal(view_of(*literal)));
    } else if (marks_times_ && is_timestamp(compared.type()) && literal->has_text() &&
               !names_its_zone(literal->text())) {
      respell(written, zoned_literal(std::get<std::int64_t>(*value), compared.type()));
    }
    return values_where(how, *value, compared.type());
  }

  void respell(const Token& written, std::string_view spelling) {
    const auto at = static_cast<std::size_t>(written.text.data() - rule_.data());
    respelt_.append(rule_.substr(copied_, at - copied_)).append(spelling);
    copied_ = at + written.text.size();
  }

  Operator comparison() {
    for (const Operator& candidate : kOperators) {
      if (tokens_.take(candidate.symbol)) return candidate;
    }
    tokens_.expected("a comparison, IN or BETWEEN");
    return kOperators.front();
  }

  std::size_t column() {
    const std::string name = tokens_.name("a partition column");
    for (std::size_t level = 0; level < columns_.size(); ++level) {
      if (same_ignoring_case(columns_[level]->name(), name)) return level;
    }
    tokens_.refuse(Code::kInvalidArguments, "{} is not listed in PARTITION ON COLUMNS",
                   quote_name(excerpt(name)));
    return 0;
  }

  void combine(Boxes& boxes, Boxes others, bool both) {
    if (!both) {
      std::ranges::move(others, std::back_inserter(boxes));
      return;
    }
    Boxes common;
    for (const Box& a : boxes) {
      for (const Box& b : others) {
        Box box;
        for (std::size_t level = 0; level < a.size(); ++level) {
          if (!spend(a[level].size() + b[level].size())) return;
          box.push_back(intersect(a[level], b[level]));
        }
        if (std::ranges::none_of(box, &ValueSet::empty)) common.push_back(std::move(box));
      }
    }
    boxes = std::move(common);
  }

  bool spend(std::size_t steps) {
    steps_ += steps;
    if (steps_ > kStepsPerRule)
      tokens_.refuse(Code::kInvalidArguments, "it expands past the limit of {} terms; simplify it",
                     kStepsPerRule);
    return !tokens_.failed();
  }

  std::string_view rule_;
  Tokens tokens_;
  const Conventions conventions_;
  const bool marks_times_;
  std::string respelt_;  // Of the rule's first `copied_` bytes.
  std::size_t copied_ = 0;
  std::vector<const pb::Column*> columns_;
  Box everything_;
  std::size_t steps_ = 0;
};

}  // namespace

Result<std::vector<Box>> parse_partition_rule(std::string_view rule, const pb::Table& table) {
  return RuleParser(rule, table).parse();
}

Result<std::string> rule_to_store(std::string_view rule, const pb::Table& table, const Conventions& client) {
  if (client.zone.is_utc() && !client.hex_adapts) return std::string(rule);
  // Such a table is about to be refused, and each term of its rules would take room for every column.
  if (std::cmp_greater(table.partition_columns_size(), kPartitionColumns)) return std::string(rule);
  return RuleParser(rule, table, client, !client.zone.is_utc()).respelt();
}

Result<std::string> rule_to_show(std::string_view rule, const pb::Table& table, const TimeZone& zone) {
  if (zone.is_utc()) return std::string(rule);
  return RuleParser(rule, table, {}, true).respelt();
}

}  // namespace baton::table
