// Sets of the values of one column, for partition rules and scan filters. NULL is in none. Any thread.
//
// A value is handled as its rank: bytes that compare as the values do. Every value but a type's last has a
// next one, so every interval is half-open, and one that is not empty holds its lower bound.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/table/value.h"

namespace baton::table {

constexpr std::size_t kNumberRankBytes = 8;
using RankBuffer = std::array<char, kNumberRankBytes>;

// Text and bytes are their own rank. Any other value's is written to `buffer`. -0.0 ranks as 0.0.
std::string_view rank_of(const Value& value, RankBuffer& buffer);
Value value_of_rank(std::string_view rank, pb::DataType type);
std::string lowest_rank(pb::DataType type);
std::optional<std::string> next_rank(std::string_view rank, pb::DataType type);

struct Interval {
  std::string low;                  // Inclusive.
  std::optional<std::string> high;  // Exclusive. None means no bound.

  bool operator==(const Interval&) const = default;
};

using ValueSet = std::vector<Interval>;  // Ascending and disjoint. None is empty.

enum class Comparison { kEqual, kNotEqual, kLess, kLessOrEqual, kGreater, kGreaterOrEqual };

// The x for which `x comparison value` holds. `value` is of the kind that `type` holds.
ValueSet values_where(Comparison comparison, const Value& value, pb::DataType type);
std::optional<Interval> intersect(const Interval& a, const Interval& b);
ValueSet intersect(const ValueSet& a, const ValueSet& b);
// Sorts intervals, and merges those that overlap. Those that only touch stay apart.
ValueSet unite(std::vector<Interval> intervals);

}  // namespace baton::table
