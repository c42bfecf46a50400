#include "nodes/table/value_set.h"

#include <algorithm>
#include <bit>
#include <boost/endian/conversion.hpp>
#include <cfloat>
#include <cmath>

#include "nodes/base/error.h"
#include "nodes/base/overloaded.h"
#include "nodes/table/convert.h"

namespace baton::table {
namespace {

constexpr std::uint64_t kTopBit = std::uint64_t{1} << 63;

std::uint64_t ordered_bits(const Value& number) {
  const auto of_real = [](double real) {
    const auto bits = std::bit_cast<std::uint64_t>(real == 0 ? 0.0 : real);
    return (bits & kTopBit) != 0 ? ~bits : bits | kTopBit;
  };
  return std::visit(
      Overloaded{of_real, [](bool boolean) { return std::uint64_t{boolean}; },
                 [](std::int64_t integer) { return std::bit_cast<std::uint64_t>(integer) ^ kTopBit; },
                 [](std::uint64_t integer) { return integer; },
                 [](auto) -> std::uint64_t { check_failed("a number", __FILE__, __LINE__); }},
      number);
}

std::string owned_rank(const Value& value) {
  RankBuffer buffer;
  return std::string(rank_of(value, buffer));
}

double highest_real(pb::DataType type) { return type == pb::FLOAT32 ? round_to_float(FLT_MAX) : DBL_MAX; }

std::string rank_of_integer(WideInteger integer, pb::DataType type) {
  if (type == pb::BOOLEAN || is_unsigned(type)) return owned_rank(static_cast<std::uint64_t>(integer));
  return owned_rank(static_cast<std::int64_t>(integer));
}

double next_real(double real, pb::DataType type) {
  if (type == pb::FLOAT64) return std::nextafter(real, DBL_MAX);
  const double nearest = round_to_float(real);
  return nearest > real ? nearest : round_to_float(std::nextafter(static_cast<float>(real), FLT_MAX));
}

// The rank of the type's first value that is not below `rank`.
std::optional<std::string> rank_from(const std::string& rank, pb::DataType type) {
  if (is_bytes(type)) return rank;
  if (is_real(type)) {
    const double real = std::get<double>(value_of_rank(rank, type));
    const bool held = std::isfinite(real) && (type == pb::FLOAT64 || round_to_float(real) == real);
    return held ? rank : next_rank(rank, type);
  }
  if (rank > rank_of_integer(highest_integer(type), type)) return std::nullopt;
  return std::max(rank, lowest_rank(type));
}

bool ends_before(const Interval& a, const Interval& b) { return a.high && (!b.high || *a.high < *b.high); }

}  // namespace

std::string_view rank_of(const Value& value, RankBuffer& buffer) {
  if (std::holds_alternative<Text>(value) || std::holds_alternative<Binary>(value)) return bytes_of(value);
  buffer = std::bit_cast<RankBuffer>(boost::endian::native_to_big(ordered_bits(value)));
  return {buffer.data(), buffer.size()};
}

Value value_of_rank(std::string_view rank, pb::DataType type) {
  if (type == pb::STRING) return Text{rank};
  if (type == pb::BINARY) return Binary{rank};
  BATON_CHECK(rank.size() == kNumberRankBytes);
  const std::uint64_t bits = boost::endian::load_big_u64(reinterpret_cast<const unsigned char*>(rank.data()));
  if (type == pb::BOOLEAN) return bits != 0;
  if (is_unsigned(type)) return bits;
  if (is_real(type)) return std::bit_cast<double>((bits & kTopBit) != 0 ? bits ^ kTopBit : ~bits);
  return std::bit_cast<std::int64_t>(bits ^ kTopBit);
}

std::string lowest_rank(pb::DataType type) {
  if (is_bytes(type)) return "";
  return is_real(type) ? owned_rank(-highest_real(type)) : rank_of_integer(lowest_integer(type), type);
}

std::optional<std::string> next_rank(std::string_view rank, pb::DataType type) {
  if (is_bytes(type)) return std::string(rank) + '\0';
  if (is_real(type)) {
    const double real = std::get<double>(value_of_rank(rank, type));
    if (real >= highest_real(type)) return std::nullopt;
    return real < -highest_real(type) ? lowest_rank(type) : owned_rank(next_real(real, type));
  }
  const WideInteger integer = *integer_of(value_of_rank(rank, type == pb::BOOLEAN ? pb::UINT8 : type));
  if (integer >= highest_integer(type)) return std::nullopt;
  return rank_of_integer(std::max<WideInteger>(integer + 1, lowest_integer(type)), type);
}

ValueSet values_where(Comparison comparison, const Value& value, pb::DataType type) {
  using enum Comparison;
  const std::string rank = owned_rank(value);
  const std::optional<std::string> at = rank_from(rank, type);
  const std::optional<std::string> after = next_rank(rank, type);
  ValueSet set;
  const auto add = [&](const std::optional<std::string>& low, const std::optional<std::string>& high) {
    if (low && (!high || *low < *high)) set.push_back({*low, high});
  };
  if (comparison == kLess || comparison == kNotEqual) add(lowest_rank(type), at);
  if (comparison == kLessOrEqual) add(lowest_rank(type), after);
  if (comparison == kEqual) add(at, after);
  if (comparison == kGreaterOrEqual) add(at, std::nullopt);
  if (comparison == kGreater || comparison == kNotEqual) add(after, std::nullopt);
  return set;
}

std::optional<Interval> intersect(const Interval& a, const Interval& b) {
  Interval both{std::max(a.low, b.low), ends_before(a, b) ? a.high : b.high};
  if (both.high && *both.high <= both.low) return std::nullopt;
  return both;
}

ValueSet intersect(const ValueSet& a, const ValueSet& b) {
  ValueSet both;
  for (auto i = a.begin(), j = b.begin(); i != a.end() && j != b.end(); ++(ends_before(*i, *j) ? i : j)) {
    if (auto common = intersect(*i, *j)) both.push_back(std::move(*common));
  }
  return both;
}

ValueSet unite(std::vector<Interval> intervals) {
  std::ranges::sort(intervals, {}, &Interval::low);
  ValueSet set;
  for (Interval& next : intervals) {
    if (set.empty() || (set.back().high && *set.back().high <= next.low)) {
      set.push_back(std::move(next));
    } else if (ends_before(set.back(), next)) {
      set.back().high = std::move(next.high);
    }
  }
  return set;
}

}  // namespace baton::table
