#include "nodes/sql/conversions.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "nodes/sql/kinds.h"
#include "nodes/table/text.h"
#include "nodes/table/timestamp.h"

namespace baton::sql {
namespace {

using table::is_timestamp;

Conversion typed_call(std::string_view function, pb::DataType from, pb::DataType to) {
  return {fmt::format("{}(", function), fmt::format(",{},{})", static_cast<int>(from), static_cast<int>(to))};
}

// The finest timestamp type, or else UINT64, or else none.
pb::DataType dominant_type(std::span<Operand* const> operands, bool skip_constant_times) {
  pb::DataType found = kUntyped;
  for (const Operand* operand : operands) {
    const bool counts = is_timestamp(operand->type) ? !(skip_constant_times && operand->constant)
                                                    : operand->type == pb::UINT64;
    if (counts) found = std::max(found, operand->type);
  }
  return found;
}

void make_parts_comparable(Draft& draft, std::span<Operand* const> rows, Comparing how) {
  for (std::size_t part = 0; part < rows.front()->parts.size(); ++part) {
    std::vector<Operand*> parts;
    for (Operand* row : rows) {
      if (part < row->parts.size()) parts.push_back(&row->parts[part]);
    }
    make_comparable(draft, parts, how);
  }
  for (const Operand* row : rows) convert_columns(draft, *row);
}

std::optional<std::int64_t> nanos_in(std::string unit) {
  struct Unit {
    std::string_view name;
    std::string_view symbol;
    std::int64_t nanos;
  };
  constexpr std::int64_t kSecond = 1'000'000'000;
  constexpr auto kUnits = std::to_array<Unit>({{"nanosecond", "ns", 1},
                                               {"microsecond", "us", 1'000},
                                               {"millisecond", "ms", 1'000'000},
                                               {"second", "s", kSecond},
                                               {"minute", "m", 60 * kSecond},
                                               {"hour", "h", 3'600 * kSecond},
                                               {"day", "d", 86'400 * kSecond},
                                               {"week", "w", 604'800 * kSecond}});
  if (unit.size() > 2 && unit.ends_with('s')) unit.pop_back();
  for (const Unit& known : kUnits) {
    if (unit == known.name || unit == known.symbol) return known.nanos;
  }
  return std::nullopt;
}

}  // namespace

std::vector<Operand*> pointers_to(std::span<Operand> operands) {
  std::vector<Operand*> pointers;
  pointers.reserve(operands.size());
  for (Operand& operand : operands) pointers.push_back(&operand);
  return pointers;
}

void convert(Draft& draft, Operand& operand, const Conversion& conversion) {
  if (conversion.before.empty()) return;
  if (!operand.span.empty()) return draft.wrap(operand.span, conversion.before, conversion.after);
  operand.pending = {conversion.before + operand.pending.before, operand.pending.after + conversion.after};
}

void convert_columns(Draft& draft, const Operand& row) {
  std::string names;
  std::string converted;
  for (std::size_t i = 0; i < row.parts.size(); ++i) {
    const auto& [before, after] = row.parts[i].pending;
    names += fmt::format("{}baton_c{}", i == 0 ? "" : ",", i);
    converted += fmt::format("{}{}baton_c{}{}", i == 0 ? "" : ",", before, i, after);
  }
  if (converted != names)
    draft.wrap(row.query, fmt::format("WITH baton_list({}) AS (", names),
               fmt::format(") SELECT {} FROM baton_list", converted));
}

Conversion conversion_to_compare(const Operand& operand, pb::DataType other) {
  if (operand.null || operand.type == other) return {};
  // SQLite holds text to differ from all bytes, yet INSERT takes the one for the other.
  if (other == pb::BINARY && kind_of(operand) == Kind::kText)
    return typed_call("baton_cast", operand.type, other);
  if (!is_timestamp(other)) return {};
  // A number that a column gives, or that is computed from one, is taken to be in the other's own unit.
  const bool bare = operand.constant && !is_timestamp(operand.type);
  const pb::DataType from = is_timestamp(operand.type) ? operand.type : (bare ? kUntyped : other);
  if (table::is_signed(operand.type) && (!bare || other == pb::TIMESTAMP_MILLISECOND)) return {};
  return typed_call("baton_time", from, other);
}

void make_comparable(Draft& draft, std::span<Operand* const> operands, Comparing how) {
  if (!operands.front()->parts.empty()) return make_parts_comparable(draft, operands, how);
  if (!settle_hex_among(draft, operands)) {
    for (Operand* operand : operands) settle_hex(draft, *operand, pb::BINARY);
  }
  // Converting a constant rather than a column leaves a filter that can be pushed down.
  pb::DataType type = dominant_type(operands, true);
  if (!is_timestamp(type)) type = dominant_type(operands, false);
  if (!is_timestamp(type) && std::ranges::count(operands, pb::BINARY, &Operand::type) > 0) type = pb::BINARY;
  // SQLite would quietly hold every number to be less than a time's text.
  const bool meets_time = !is_timestamp(type) && std::ranges::any_of(operands, &Operand::spells_time);
  const bool of_times = meets_time || is_timestamp(type);
  if (!of_times) refuse_rounded_integers(draft, operands);
  if (!of_times && compare_as_numbers(draft, operands, how)) return;
  for (Operand* operand : operands) {
    const Conversion conversion = meets_time && !table::is_bytes(operand->type)
                                      ? Conversion{"baton_not_number(", ")"}
                                      : conversion_to_compare(*operand, type);
    if (is_timestamp(type) && !conversion.before.empty() && operand->span.empty())
      draft.refuse(Code::kInvalidArguments, "a row and a subquery differ in type; use IN, or CAST one");
    convert(draft, *operand, conversion);
  }
  if (!of_times) compare_by_row(draft, operands, how);
}

pb::DataType make_alike(Draft& draft, std::span<Operand* const> operands) {
  pb::DataType type = dominant_type(operands, false);
  if (type == pb::UINT64) {
    for (const Operand* operand : operands) {
      if (table::is_real(operand->type) || table::is_bytes(operand->type)) type = operand->type;
    }
    if (type == pb::FLOAT32) type = pb::FLOAT64;
  }
  std::optional<pb::DataType> shared;
  for (Operand* operand : operands) {
    if (operand->null) continue;
    if (is_timestamp(type) || operand->type == pb::UINT64) cast(draft, *operand, type);
    shared = shared.value_or(operand->type) == operand->type ? operand->type : kUntyped;
  }
  return type != kUntyped ? type : shared.value_or(kUntyped);
}

Operand one_of(Draft& draft, std::span<Operand* const> operands) {
  settle_hex_among(draft, operands);
  Operand result{.type = make_alike(draft, operands)};
  std::optional<Kind> shared;
  for (const Operand* operand : operands) {
    result.constant = result.constant && operand->constant;
    result.hex.insert(result.hex.end(), operand->hex.begin(), operand->hex.end());
    const Kind kind = kind_of(*operand);
    if (!operand->null) shared = shared.value_or(kind) == kind ? kind : Kind::kUnknown;
  }
  result.kind = shared.value_or(Kind::kUnknown);
  result.constant_text =
      std::ranges::all_of(operands, [](const Operand* each) { return has_constant_text(*each); });
  return result;
}

void cast(Draft& draft, Operand& operand, pb::DataType type) {
  settle_hex(draft, operand, type);
  if (operand.type == type) return;
  const Conversion conversion = typed_call("baton_cast", operand.type, type);
  draft.wrap(operand.span, conversion.before, conversion.after);
  operand.type = type;
  operand.spells_time = operand.stored = false;
}

void make_readable(Draft& draft, Operand& operand) {
  if (is_timestamp(operand.type) || operand.type == pb::UINT64) cast(draft, operand, pb::STRING);
}

std::optional<std::int64_t> parse_interval(std::string_view text) {
  const auto skip_spaces = [&] { text.remove_prefix(std::min(text.find_first_not_of(' '), text.size())); };
  table::Instant total = 0;
  skip_spaces();
  do {
    std::int64_t count = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
    if (error != std::errc()) return std::nullopt;
    text = {end, text.end()};
    skip_spaces();
    const std::string_view unit = text.substr(0, text.find_first_of(" -0123456789"));
    const auto nanos = nanos_in(table::lower_case(unit));
    if (!nanos) return std::nullopt;
    total += table::Instant{count} * *nanos;
    if (total > INT64_MAX || total < -INT64_MAX) return std::nullopt;
    text.remove_prefix(unit.size());
    skip_spaces();
  } while (!text.empty());
  return static_cast<std::int64_t>(total);
}

void count_interval(Draft& draft, const Operand& interval, pb::DataType type) {
  const auto count = table::exact_count(*interval.interval_nanos, type);
  if (count) return draft.replace(interval.span, fmt::format("({})", *count));
  draft.refuse(Code::kInvalidArguments, "{} is finer than the unit of {}",
               table::excerpt(draft.source(interval.span)), table::sql_type_name(type));
}

}  // namespace baton::sql
