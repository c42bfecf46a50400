#include "nodes/sql/push_down.h"

#include <algorithm>
#include <cmath>

#include "nodes/sql/sqlite_values.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using enum table::Comparison;
using table::Comparison;
using table::Value;
using table::ValueSet;

// A constraint is described by its column's number and one of these.
constexpr std::string_view kLetters = "=!<l>g";  // In the order of Comparison.
constexpr char kInList = 'i';

constexpr std::size_t kListValues = 1 << 16;
constexpr double kAssumedRows = 1e6;
constexpr double kCostOfAStart = 100;

std::optional<Comparison> comparison_of(unsigned char operation) {
  switch (operation) {
    case SQLITE_INDEX_CONSTRAINT_EQ:
    case SQLITE_INDEX_CONSTRAINT_FUNCTION:  // baton_equal.
      return kEqual;
    case SQLITE_INDEX_CONSTRAINT_LT:
      return kLess;
    case SQLITE_INDEX_CONSTRAINT_LE:
      return kLessOrEqual;
    case SQLITE_INDEX_CONSTRAINT_GT:
      return kGreater;
    case SQLITE_INDEX_CONSTRAINT_GE:
      return kGreaterOrEqual;
    default:
      return std::nullopt;
  }
}

bool narrows_scans(const Relation& relation, std::size_t column) {
  return relation.stored && relation.stored->column(column).role() != pb::Column::FIELD;
}

// `must_equal` has each constrained column, and whether it must equal something.
void estimate(const Relation& relation, const std::map<std::size_t, bool>& must_equal,
              sqlite3_index_info& offer) {
  double rows = kAssumedRows;
  double read = kAssumedRows;
  // Any other constraint is worth a little, and less than half: two scans for an OR must cost more than one.
  for (const auto& [column, equal] : must_equal) rows /= equal ? 10 : 3;
  if (!must_equal.empty()) read *= 0.6 + 0.3 / static_cast<double>(must_equal.size());
  if (relation.stored) {
    const std::vector<table::Schema::Slot>& key = relation.stored->key();
    for (std::size_t part = 0; part <= key.size(); ++part) {
      const auto found =
          must_equal.find((part < key.size() ? key[part] : relation.stored->time_index()).column);
      if (found == must_equal.end()) break;
      read /= found->second ? 100 : 4;
      if (!found->second) break;
    }
  }
  offer.estimatedCost = kCostOfAStart + read;
  offer.estimatedRows = static_cast<sqlite3_int64>(std::max(1.0, std::min(rows, read)));
}

std::optional<ValueSet> integers_where(Comparison comparison, const Value& value, pb::DataType type) {
  const bool lower_bound = comparison == kGreater || comparison == kGreaterOrEqual;
  std::optional<table::WideInteger> bound = table::integer_of(value);
  if (const auto* real = std::get_if<double>(&value); real != nullptr && std::abs(*real) < 0x1p63) {
    bound = static_cast<std::int64_t>(std::floor(*real));
    if (std::floor(*real) != *real) {
      if (comparison == kEqual) return ValueSet();
      comparison = lower_bound ? kGreater : kLessOrEqual;
    }
  }
  if (!bound) return std::nullopt;
  if (type != pb::BOOLEAN && !table::is_unsigned(type))
    return table::values_where(comparison, static_cast<std::int64_t>(*bound), type);
  if (*bound >= 0) return table::values_where(comparison, static_cast<std::uint64_t>(*bound), type);
  return lower_bound ? std::nullopt : std::optional(ValueSet());
}

// None where SQLite would first convert one side, or compares across kinds.
std::optional<ValueSet> values_where(Comparison comparison, sqlite3_value* given, pb::DataType type) {
  Value value = read_value(given, type == pb::BOOLEAN ? kUntyped : type);
  if (table::is_null(value)) return ValueSet();
  // Text that equals no number comes as bytes: see baton_number.
  if (comparison == kEqual && !table::is_bytes(type) && std::holds_alternative<table::Binary>(value))
    return ValueSet();
  const auto* text = std::get_if<table::Text>(&value);
  if (table::is_bytes(type) || table::is_real(type)) {
    const bool same_kind = type == pb::STRING   ? text != nullptr
                           : type == pb::BINARY ? std::holds_alternative<table::Binary>(value)
                                                : std::holds_alternative<double>(value);
    return same_kind ? std::optional(table::values_where(comparison, value, type)) : std::nullopt;
  }
  if (text != nullptr && type != pb::UINT64) {
    const auto number = table::parse_number(text->bytes);
    if (number && std::holds_alternative<std::int64_t>(*number)) value = *number;
  }
  return integers_where(comparison, value, type);
}

std::optional<ValueSet> values_in(sqlite3_value* list, pb::DataType type) {
  std::vector<table::Interval> points;
  sqlite3_value* item = nullptr;
  int code = sqlite3_vtab_in_first(list, &item);
  for (; code == SQLITE_OK; code = sqlite3_vtab_in_next(list, &item)) {
    auto set = values_where(kEqual, item, type);
    if (!set || points.size() == kListValues) return std::nullopt;
    std::ranges::move(*set, std::back_inserter(points));
  }
  if (code != SQLITE_DONE) return std::nullopt;
  return table::unite(std::move(points));
}

}  // namespace

std::string choose_constraints(const Relation& relation, sqlite3_index_info& offer) {
  std::string chosen;
  std::map<std::size_t, bool> must_equal;
  int arguments = 0;
  for (int i = 0; i < offer.nConstraint; ++i) {
    const auto& constraint = offer.aConstraint[i];
    const auto comparison = comparison_of(constraint.op);
    const auto column = static_cast<std::size_t>(constraint.iColumn);
    if (constraint.usable == 0 || !comparison || column >= relation.width() ||
        !table::same_ignoring_case(sqlite3_vtab_collation(&offer, i), "BINARY"))
      continue;
    const bool is_list = sqlite3_vtab_in(&offer, i, -1) != 0;
    // Of the other columns, only an equality helps: it lets LoopRows index a join.
    if (!narrows_scans(relation, column) && (is_list || comparison != kEqual)) continue;
    if (is_list) sqlite3_vtab_in(&offer, i, 1);
    offer.aConstraintUsage[i].argvIndex = ++arguments;
    chosen += fmt::format("{}{}", column, is_list ? kInList : kLetters[static_cast<int>(*comparison)]);
    must_equal[column] = must_equal[column] || comparison == kEqual;
  }
  estimate(relation, must_equal, offer);
  return chosen;
}

table::Filter make_filter(const Relation& relation, std::string_view chosen,
                          std::span<sqlite3_value*> values) {
  table::Filter filter;
  auto next = chosen.begin();
  for (sqlite3_value* value : values) {
    std::size_t column = 0;
    for (; *next >= '0' && *next <= '9'; ++next) column = column * 10 + (*next - '0');
    const char letter = *next++;
    const pb::DataType type = relation.type(column);
    const auto set = letter == kInList
                         ? values_in(value, type)
                         : values_where(static_cast<Comparison>(kLetters.find(letter)), value, type);
    if (!set) continue;
    if (const auto [entry, added] = filter.try_emplace(column, *set); !added)
      entry->second = table::intersect(entry->second, *set);
  }
  return filter;
}

}  // namespace baton::sql
