#include "nodes/table/convert.h"

#include <array>
#include <charconv>
#include <cmath>

#include "nodes/table/date_spelling.h"
#include "nodes/table/text.h"

namespace baton::table {
namespace {

// From here on a real stands for several integers, so it may have been rounded already.
constexpr double kExactIntegers = 0x1p53;

std::optional<WideInteger> whole_number(const Value& value) {
  const auto* real = std::get_if<double>(&value);
  if (real == nullptr) return integer_of(value);
  if (!(std::abs(*real) < kExactIntegers) || std::trunc(*real) != *real) return std::nullopt;
  return static_cast<std::int64_t>(*real);
}

std::optional<Value> as_integer(const Value& value, pb::DataType type) {
  const auto integer = whole_number(value);
  if (!integer || *integer < lowest_integer(type) || *integer > highest_integer(type)) return std::nullopt;
  if (is_unsigned(type)) return static_cast<std::uint64_t>(*integer);
  return static_cast<std::int64_t>(*integer);
}

std::optional<Value> as_real(const Value& value, pb::DataType type) {
  const auto narrowed = [&](double real) { return type == pb::FLOAT32 ? round_to_float(real) : real; };
  if (const auto* real = std::get_if<double>(&value)) {
    const double held = narrowed(*real);
    if (std::isfinite(held) && (held != 0 || *real == 0)) return held;
  } else if (const auto integer = integer_of(value)) {
    const double held = narrowed(static_cast<double>(*integer));
    if (static_cast<WideInteger>(held) == *integer) return held;
  }
  return std::nullopt;
}

std::string what_it_holds(pb::DataType type) {
  if (type == pb::BOOLEAN) return "true or false";
  if (type == pb::STRING) return "UTF-8 text";
  if (type == pb::BINARY) return "text or bytes";
  if (is_real(type)) return "a finite number within its range, or an integer that it can keep exactly";
  if (is_timestamp(type)) return "an integer, or a time such as '2024-01-02 03:04:05'";
  return fmt::format("an integer from {} to {}", lowest_integer(type), highest_integer(type));
}

tl::unexpected<Error> misfit(std::string_view shown, pb::DataType type, std::string_view column,
                             std::string_view wanted) {
  return fail(Code::kInvalidArguments, "{} does not fit {} of type {}, which takes {}", shown,
              quote_name(excerpt(column)), sql_type_name(type), wanted);
}

Result<Value> convert_time(Instant instant, const Value& given, pb::DataType type, std::string_view column) {
  if (const auto count = exact_count(instant, type)) return *count;
  const auto seconds = floor_count(instant, pb::TIMESTAMP_SECOND);
  std::string shown = "the time";
  if (!is_null(given)) {
    shown = describe(given);
  } else if (const auto nanos = exact_count(instant, pb::TIMESTAMP_NANOSECOND)) {
    shown = format_timestamp(*nanos, pb::TIMESTAMP_NANOSECOND);
  } else if (seconds) {
    shown = format_timestamp(*seconds, pb::TIMESTAMP_SECOND);
  }
  if (floor_count(instant, type))
    return misfit(shown, type, column, "no time finer than its unit (a bare integer is in milliseconds)");
  return misfit(shown, type, column,
                fmt::format("a time from {} to {}", format_timestamp(INT64_MIN, type),
                            format_timestamp(INT64_MAX, type)));
}

}  // namespace

double round_to_float(double real) {
  const auto nearest = static_cast<float>(real);
  if (!std::isfinite(nearest)) return nearest;
  std::array<char, 64> digits{};
  const char* end = std::to_chars(digits.begin(), digits.end(), nearest).ptr;
  double printed = 0;
  std::from_chars(digits.data(), end, printed);
  // Rounding twice can land on the neighbouring FLOAT.
  return static_cast<float>(printed) == nearest ? printed : nearest;
}

Result<Value> convert(const Value& value, pb::DataType type, std::string_view column) {
  if (is_null(value)) return value;
  const auto* text = std::get_if<Text>(&value);
  if (type == pb::BOOLEAN) {
    if (std::holds_alternative<bool>(value)) return value;
  } else if (type == pb::STRING) {
    if (text != nullptr && is_utf8(text->bytes)) return value;
  } else if (type == pb::BINARY) {
    if (text != nullptr || std::holds_alternative<Binary>(value)) return Binary{bytes_of(value)};
  } else if (is_timestamp(type) && text != nullptr) {
    if (const auto instant = parse_timestamp(text->bytes)) return convert_time(*instant, value, type, column);
    if (needs_date_order(text->bytes))
      return misfit(describe(value), type, column,
                    "no date that leaves the order of day and month open; write it as '2024-01-31'");
  } else if (const auto number = is_real(type) ? as_real(value, type) : as_integer(value, type)) {
    return *number;
  }
  return misfit(describe(value), type, column, what_it_holds(type));
}

Result<Value> convert_from_sql(const Value& value, pb::DataType type, std::string_view column) {
  if (type == pb::BOOLEAN) {
    if (const auto integer = integer_of(value); integer == 0 || integer == 1) return integer == 1;
  } else if (is_timestamp(type)) {
    if (const auto number = as_integer(value, type))
      return convert_time(instant_of_bare_integer(std::get<std::int64_t>(*number), type), value, type,
                          column);
  }
  return convert(value, type, column);
}

Result<Value> convert_in_zone(const Value& value, pb::DataType type, std::string_view column,
                              const TimeZone& zone) {
  const auto* text = std::get_if<Text>(&value);
  const auto moment = text != nullptr && is_timestamp(type) ? zone.parse(text->bytes) : std::nullopt;
  if (!moment) return convert_from_sql(value, type, column);
  // Any instant that stood in for it could replace another row.
  if (moment->skipped) return fail(zone.no_such_time(text->bytes));
  return convert_time(moment->instant, value, type, column);
}

Result<Value> convert_instant(Instant instant, pb::DataType type, std::string_view column) {
  return convert_time(instant, Null{}, type, column);
}

}  // namespace baton::table
