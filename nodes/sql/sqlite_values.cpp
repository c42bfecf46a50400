#include "nodes/sql/sqlite_values.h"

#include "nodes/base/overloaded.h"
#include "nodes/table/tokens.h"

namespace baton::sql {
namespace {

constexpr std::size_t kWideDigits = 20;

std::string_view bytes_at(const void* start, sqlite3_value* value) {
  return {static_cast<const char*>(start), static_cast<std::size_t>(sqlite3_value_bytes(value))};
}

table::Value read_plain(sqlite3_value* value) {
  switch (sqlite3_value_type(value)) {
    case SQLITE_INTEGER:
      return std::int64_t{sqlite3_value_int64(value)};
    case SQLITE_FLOAT:
      return sqlite3_value_double(value);
    case SQLITE_TEXT:
      return table::Text{bytes_at(sqlite3_value_text(value), value)};
    case SQLITE_BLOB:
      return table::Binary{bytes_at(sqlite3_value_blob(value), value)};
    default:
      return table::Null{};
  }
}

// SQLite takes a null pointer for NULL.
const char* start_of(std::string_view bytes) { return bytes.empty() ? "" : bytes.data(); }

}  // namespace

std::string wide_text(std::uint64_t number) { return fmt::format("{:0{}}", number, kWideDigits); }

std::optional<table::Value> number_in(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\n\v\f\r";
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  text = text.substr(0, text.find_last_not_of(kBlanks) + 1);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  return table::parse_number(text);
}

table::Value as_kind_of(pb::DataType type, const table::Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) {
    if (type == pb::BOOLEAN && (*integer == 0 || *integer == 1)) return *integer == 1;
    if (table::is_unsigned(type) && *integer >= 0) return static_cast<std::uint64_t>(*integer);
    if (const auto real = static_cast<double>(*integer);
        table::is_real(type) && static_cast<table::WideInteger>(real) == *integer)
      return real;
  } else if (const auto* text = std::get_if<table::Text>(&value);
             text != nullptr && type == pb::UINT64 && text->bytes.size() == kWideDigits) {
    const auto number = table::parse_number(text->bytes);
    if (number && std::holds_alternative<std::uint64_t>(*number)) return *number;
  }
  return value;
}

table::Value read_value(sqlite3_value* value, pb::DataType type) {
  return as_kind_of(type, read_plain(value));
}

void set_result(sqlite3_context* call, const table::Value& value) {
  const auto set_text = [&](table::Text text) {
    sqlite3_result_text64(call, start_of(text.bytes), text.bytes.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  };
  const auto set_binary = [&](table::Binary binary) {
    sqlite3_result_blob64(call, start_of(binary.bytes), binary.bytes.size(), SQLITE_TRANSIENT);
  };
  const auto set_unsigned = [&](std::uint64_t number) {
    if (number > INT64_MAX) return set_text({wide_text(number)});
    sqlite3_result_int64(call, static_cast<std::int64_t>(number));
  };
  std::visit(
      Overloaded{[&](table::Null) { sqlite3_result_null(call); },
                 [&](bool boolean) { sqlite3_result_int(call, boolean ? 1 : 0); },
                 [&](std::int64_t integer) { sqlite3_result_int64(call, integer); },
                 [&](double real) { sqlite3_result_double(call, real); }, set_unsigned, set_text, set_binary},
      value);
}

}  // namespace baton::sql
