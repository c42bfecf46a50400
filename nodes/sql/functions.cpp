#include "nodes/sql/functions.h"

#include <cmath>
#include <compare>
#include <limits>

#include "nodes/sql/admin.h"
#include "nodes/sql/connection.h"
#include "nodes/sql/sqlite_values.h"
#include "nodes/sql/zoned_dates.h"
#include "nodes/table/convert.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::Instant;
using table::Text;
using table::TimeZone;
using table::Value;

constexpr double kPastEveryInteger = 1e20;

Connection& connection_of(sqlite3_context* call) {
  return *static_cast<Connection*>(sqlite3_user_data(call));
}
const TimeZone& zone_of(sqlite3_context* call) { return connection_of(call).context().time_zone(); }

void answer(sqlite3_context* call, const Result<Value>& result) {
  if (result) return set_result(call, *result);
  sqlite3_result_error_code(call, connection_of(call).report(result.error()));
}

pb::DataType type_at(sqlite3_value* argument) {
  const auto type = static_cast<pb::DataType>(sqlite3_value_int(argument));
  return table::is_known(type) ? type : kUntyped;
}

Value number_if_text(const Value& value) {
  const auto* text = std::get_if<Text>(&value);
  return text != nullptr ? table::parse_number(text->bytes).value_or(value) : value;
}

Result<TimeZone::Moment> moment_of(const Value& value, pb::DataType from, pb::DataType to,
                                   const TimeZone& zone) {
  if (const auto* text = std::get_if<Text>(&value)) {
    if (const auto moment = zone.parse(text->bytes)) return *moment;
  }
  const Value number = number_if_text(value);
  if (const auto* integer = std::get_if<std::int64_t>(&number))
    return TimeZone::Moment{table::is_timestamp(from) ? table::instant_of(*integer, from)
                                                      : table::instant_of_bare_integer(*integer, to)};
  if (const auto* real = std::get_if<double>(&number)) {
    const double held = std::clamp(*real, -kPastEveryInteger, kPastEveryInteger);
    const auto whole = static_cast<Instant>(std::floor(held));
    const std::int64_t unit =
        table::nanos_per_unit(table::is_timestamp(from) ? from : table::unit_of_bare_integer(whole, to));
    return TimeZone::Moment{whole * unit +
                            std::llround((held - std::floor(held)) * static_cast<double>(unit))};
  }
  return fail(Code::kInvalidArguments, "{} is not a time; write one as '2024-01-02 03:04:05'",
              table::describe(value));
}

Result<Value> comparable_time(const Value& value, pb::DataType from, pb::DataType to, const TimeZone& zone) {
  if (table::is_null(value) || !table::is_timestamp(to)) return table::Null{};
  const auto moment = moment_of(value, from, to, zone);
  BATON_TRY(moment);
  // A time that the clocks skipped is after all that came before the jump, and before the rest.
  const Instant instant = moment->instant - (moment->skipped ? 1 : 0);
  const auto count = table::floor_count(instant, to);
  if (!count) return instant < 0 ? -kPastEveryInteger : kPastEveryInteger;
  if (table::instant_of(*count, to) == instant) return *count;
  return static_cast<double>(*count) + 0.5;
}

std::optional<Value> cast_number(Value value, pb::DataType to) {
  if (const auto* text = std::get_if<Text>(&value); text != nullptr && to == pb::BOOLEAN) {
    for (const bool truth : {false, true}) {
      if (table::same_ignoring_case(text->bytes, truth ? "true" : "false")) return truth;
    }
  }
  value = number_if_text(value);
  if (const auto* boolean = std::get_if<bool>(&value)) value = std::int64_t{*boolean};
  const auto integer = table::integer_of(value);
  const auto* real = std::get_if<double>(&value);
  if (!integer && real == nullptr) return std::nullopt;
  const double nearest = integer ? static_cast<double>(*integer) : *real;
  if (to == pb::BOOLEAN) return nearest != 0;
  if (table::is_real(to)) {
    value = nearest;
  } else if (!integer && std::abs(nearest) < kPastEveryInteger) {
    value = table::value_of_integer(static_cast<table::WideInteger>(nearest)).value_or(value);
  }
  const auto converted = table::convert(value, to, "");
  return converted ? std::optional(*converted) : std::nullopt;
}

// The result may point into `text`.
Result<Value> cast(const Value& value, pb::DataType from, pb::DataType to, const TimeZone& zone,
                   std::string& text) {
  if (table::is_null(value) || to == kUntyped) return value;
  if (table::is_timestamp(to)) {
    const auto moment = moment_of(value, from, to, zone);
    BATON_TRY(moment);
    if (moment->skipped) return fail(zone.no_such_time(table::bytes_of(value)));
    if (const auto count = table::floor_count(moment->instant, to)) return *count;
  } else if (!table::is_bytes(to)) {
    if (const auto number = cast_number(value, to)) return *number;
  } else {
    const auto* count = std::get_if<std::int64_t>(&value);
    if (has_bytes(value)) {
      text = table::bytes_of(value);
    } else {
      const bool is_time = count != nullptr && table::is_timestamp(from);
      text = is_time ? zone.format(*count, from) : table::to_literal(value);
    }
    if (to == pb::BINARY) return table::Binary{text};
    if (table::is_utf8(text)) return Text{text};
  }
  return fail(Code::kInvalidArguments, "{} cannot be cast to {}", table::describe(value),
              table::sql_type_name(to));
}

void call_cast(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const pb::DataType from = type_at(arguments[1]);
  std::string text;
  answer(call, cast(read_value(arguments[0], from), from, type_at(arguments[2]), zone_of(call), text));
}

void call_time(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  answer(call, comparable_time(read_value(arguments[0]), type_at(arguments[1]), type_at(arguments[2]),
                               zone_of(call)));
}

// None for text that is no number.
std::optional<Value> number_of(const Value& value) {
  return has_bytes(value) ? number_in(table::bytes_of(value)) : value;
}

// SQLite would see a wide integer as text.
Value narrowed(const Value& number) {
  const auto* wide = std::get_if<std::uint64_t>(&number);
  return wide != nullptr && *wide > INT64_MAX ? static_cast<double>(*wide) : number;
}

Value widened(const Value& number) {
  const auto* real = std::get_if<double>(&number);
  if (real == nullptr || *real < 0x1p63) return number;
  return *real < 0x1p64 ? Value(static_cast<std::uint64_t>(*real)) : Text{"above every wide integer"};
}

// How the text of an integer compares with the double that was read from it. Anything else is equal.
std::strong_ordering rounding_of(const Value& value, const Value& number) {
  const auto* real = std::get_if<double>(&number);
  if (real == nullptr || std::abs(*real) < 0x1p53 || !has_bytes(value)) return std::strong_ordering::equal;
  std::string_view digits = table::bytes_of(value);
  if (digits.find_first_of(".eE") != std::string_view::npos) return std::strong_ordering::equal;
  digits.remove_prefix(digits.find_first_of("123456789"));
  digits = digits.substr(0, digits.find_first_not_of("0123456789"));
  const std::string held = fmt::format("{:.0f}", std::abs(*real));
  const auto order = digits.size() != held.size() ? digits.size() <=> held.size() : digits <=> held;
  return *real < 0 ? 0 <=> order : order;
}

// What baton_number gives.
Value comparable_number(const Value& value, bool wide, bool equality, bool differs) {
  const Value unequal = table::Binary{""};
  const auto number = number_of(value);
  if (!number) return differs ? unequal : table::Null{};
  const Value result = wide ? widened(*number) : narrowed(*number);
  if (!equality) return result;
  // All the doubles that are above every wide integer would be equal.
  const Value& exact = has_bytes(result) ? *number : result;
  return std::is_eq(rounding_of(value, exact)) ? exact : unequal;
}

// Unordered if either is NULL, or is text that meets a number and is none.
std::partial_ordering order_of(const Value& a, const Value& b) {
  if (has_bytes(a) && has_bytes(b)) return table::bytes_of(a) <=> table::bytes_of(b);
  const auto exactly = [](const Value& value) -> long double {
    const Value number = number_of(value).value_or(table::Null{});
    if (const auto integer = table::integer_of(number)) return static_cast<long double>(*integer);
    if (const auto* truth = std::get_if<bool>(&number)) return *truth ? 1 : 0;
    const auto* real = std::get_if<double>(&number);
    return real != nullptr ? *real : std::numeric_limits<double>::quiet_NaN();
  };
  const std::partial_ordering order = exactly(a) <=> exactly(b);
  if (!std::is_eq(order)) return order;
  const auto rounding = [](const Value& value) {
    return rounding_of(value, number_of(value).value_or(value));
  };
  return has_bytes(a) ? rounding(a) : 0 <=> rounding(b);
}

bool is_set(sqlite3_value* flag) { return sqlite3_value_int(flag) != 0; }

void call_number(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  set_result(call, comparable_number(read_value(arguments[0]), is_set(arguments[1]), is_set(arguments[2]),
                                     is_set(arguments[3])));
}

void call_beside(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const Value value = read_value(arguments[0], type_at(arguments[1]));
  const Value other = read_value(arguments[2]);
  if (table::is_null(value) || table::is_null(other)) return set_result(call, value);
  if (!has_bytes(other))
    return set_result(call, comparable_number(value, false, is_set(arguments[3]), is_set(arguments[4])));
  const auto give = [&](std::string_view bytes) {
    set_result(call, std::holds_alternative<Text>(other) ? Value(Text{bytes}) : table::Binary{bytes});
  };
  if (has_bytes(value)) return give(table::bytes_of(value));
  const std::partial_ordering order = order_of(value, other);
  if (order == std::partial_ordering::unordered)
    return set_result(call, is_set(arguments[5]) ? narrowed(value) : table::Null{});
  // The other's text spells a number, so it is not empty, and there is text on both sides of it.
  give(std::is_lt(order) ? "" : std::string(table::bytes_of(other)) + (std::is_gt(order) ? "+" : ""));
}

void call_zoned(sqlite3_context* call, int count, sqlite3_value** arguments) {
  std::vector<Value> values(count);
  for (int i = 0; i < count; ++i) values[i] = read_value(arguments[i]);
  if (count < 2 || !has_bytes(values.front())) return sqlite3_result_null(call);
  std::string text;
  answer(call, call_in_zone(connection_of(call), table::bytes_of(values.front()), type_at(arguments[1]),
                            std::span(values).subspan(2), text));
}

void call_not_number(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const Value value = read_value(arguments[0]);
  if (!table::integer_of(value) && !std::holds_alternative<double>(value)) return set_result(call, value);
  answer(call, fail(Code::kInvalidArguments, "the number {} is compared with a time; CAST it to TIMESTAMP",
                    table::describe(value)));
}

void call_bin(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const auto step = table::integer_of(read_value(arguments[0]));
  const auto count = table::integer_of(read_value(arguments[1]));
  if (!step || !count || *step <= 0) return sqlite3_result_null(call);
  set_result(call,
             table::value_of_integer(*count - (*count % *step + *step) % *step).value_or(table::Null{}));
}

// As in GreptimeDB and in later versions of SQLite, it leaves NULL out.
void call_concat(sqlite3_context* call, int count, sqlite3_value** arguments) {
  sqlite3_str* joined = sqlite3_str_new(sqlite3_context_db_handle(call));
  for (sqlite3_value* argument : std::span(arguments, count)) {
    if (const auto* text = reinterpret_cast<const char*>(sqlite3_value_text(argument)))
      sqlite3_str_append(joined, text, sqlite3_value_bytes(argument));
  }
  const int code = sqlite3_str_errcode(joined);
  const int size = sqlite3_str_length(joined);
  const std::unique_ptr<char, decltype(&sqlite3_free)> text(sqlite3_str_finish(joined), sqlite3_free);
  if (code != SQLITE_OK) return sqlite3_result_error_code(call, code);
  sqlite3_result_text(call, text ? text.get() : "", size, SQLITE_TRANSIENT);
}

// SQLite zeroes this, and aligns it to only 8 bytes.
struct [[gnu::packed]] Sum {
  table::WideInteger total;
  std::int64_t terms;
};

template <int kSign>
void add_to_sum(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const Value value = read_value(arguments[0], pb::UINT64);
  if (table::is_null(value)) return;
  const auto term = table::integer_of(value);
  if (!term)
    return answer(call, fail(Code::kInvalidArguments, "{} is not a BIGINT UNSIGNED", table::describe(value)));
  auto* sum = static_cast<Sum*>(sqlite3_aggregate_context(call, sizeof(Sum)));
  if (sum == nullptr) return sqlite3_result_error_nomem(call);
  sum->total += kSign * *term;
  sum->terms += kSign;
}

void give_sum(sqlite3_context* call) {
  const auto* sum = static_cast<const Sum*>(sqlite3_aggregate_context(call, 0));
  if (sum == nullptr || sum->terms == 0) return sqlite3_result_null(call);
  if (const auto total = table::value_of_integer(sum->total)) return set_result(call, *total);
  answer(call, fail(Code::kInvalidArguments, "the sum passes BIGINT UNSIGNED; total() gives it as a DOUBLE"));
}

struct BoundAdminFunction {
  Connection& connection;
  const AdminFunction& function;
};

void call_admin(sqlite3_context* invocation, int count, sqlite3_value** arguments) {
  const auto& [connection, function] = *static_cast<BoundAdminFunction*>(sqlite3_user_data(invocation));
  std::vector<Value> values(count);
  for (int i = 0; i < count; ++i) values[i] = read_value(arguments[i]);
  const auto result = call(function, connection.context(), values);
  if (result) return set_result(invocation, table::view_of(*result));
  sqlite3_result_error_code(invocation, connection.report(result.error()));
}

}  // namespace

void call_equal(sqlite3_context* call, int /*count*/, sqlite3_value** arguments) {
  const std::partial_ordering order = order_of(read_value(arguments[0]), read_value(arguments[1]));
  set_result(call, order == std::partial_ordering::unordered ? Value() : Value(std::is_eq(order)));
}

bool register_functions(Connection& connection) {
  constexpr int kPure = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
  sqlite3* handle = connection.handle();
  const auto add = [&](const char* name, int arity, decltype(call_cast)* body) {
    return sqlite3_create_function(handle, name, arity, kPure, &connection, body, nullptr, nullptr) ==
           SQLITE_OK;
  };
  for (const AdminFunction& function : admin_functions()) {
    const auto destroy = [](void* bound) { delete static_cast<BoundAdminFunction*>(bound); };
    if (sqlite3_create_function_v2(handle, std::string(function.name).c_str(), -1, SQLITE_UTF8,
                                   new BoundAdminFunction{connection, function}, call_admin, nullptr, nullptr,
                                   destroy) != SQLITE_OK)
      return false;
  }
  return add("baton_cast", 3, call_cast) && add("baton_time", 3, call_time) &&
         add("baton_number", 4, call_number) && add("baton_beside", 6, call_beside) &&
         add("baton_equal", 2, call_equal) && add("baton_zoned", -1, call_zoned) &&
         add("baton_not_number", 1, call_not_number) && add("baton_bin", 2, call_bin) &&
         add("concat", -1, call_concat) &&
         sqlite3_create_window_function(handle, "baton_sum", 1, kPure, &connection, add_to_sum<1>, give_sum,
                                        give_sum, add_to_sum<-1>, nullptr) == SQLITE_OK;
}

}  // namespace baton::sql
