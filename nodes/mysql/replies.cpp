#include "nodes/mysql/replies.h"

#include <absl/time/civil_time.h>

#include <array>
#include <bit>

#include "nodes/base/limits.h"
#include "nodes/base/version.h"
#include "nodes/mysql/wire.h"
#include "nodes/table/text.h"
#include "nodes/table/timestamp.h"

namespace baton::mysql {
namespace {

using table::Value;

constexpr std::uint32_t kCapabilities = kLongPassword | kFoundRows | kLongFlag | kConnectWithDatabase |
                                        kProtocol41 | kTransactions | kSecureConnection | kMultiStatements |
                                        kMultiResults | kPreparedMultiResults | kPluginAuth | kLongAuthData;
constexpr std::uint16_t kUtf8General = 45;
constexpr std::uint16_t kUtf8Binary = 46;
constexpr std::uint16_t kNoCharacterSet = 63;
constexpr std::uint16_t kUnsignedColumn = 32;
constexpr std::uint16_t kBinaryColumn = 128;
constexpr std::uint8_t kAnyDecimals = 31;
constexpr std::size_t kNameBytes = 256;
constexpr std::int64_t kMicrosPerSecond = 1'000'000;

struct Shape {
  Type type;
  std::uint32_t width;
  std::uint8_t decimals = 0;
};

Shape shape_of(pb::DataType type, Format format) {
  constexpr auto kIntegers =
      std::to_array<Shape>({{Type::kTiny, 4}, {Type::kShort, 6}, {Type::kLong, 11}, {Type::kLongLong, 20}});
  if (type == pb::BOOLEAN) return {Type::kTiny, 1};
  if (table::is_signed(type)) return kIntegers[type - pb::INT8];
  if (table::is_unsigned(type)) return kIntegers[type - pb::UINT8];
  if (type == pb::FLOAT32) return {Type::kFloat, 12, kAnyDecimals};
  if (type == pb::FLOAT64) return {Type::kDouble, 22, kAnyDecimals};
  if (!table::is_timestamp(type)) return {Type::kVarString, limits::kRowBytes};
  // The binary form of a time ends at microseconds, and text loses nothing.
  if (type == pb::TIMESTAMP_NANOSECOND)
    return format == Format::kBinary ? Shape{Type::kVarString, 4 * 29} : Shape{Type::kDateTime, 29, 6};
  const auto digits = static_cast<std::uint8_t>(3 * (type - pb::TIMESTAMP_SECOND));
  return {Type::kDateTime, digits == 0 ? 19U : 20U + digits, digits};
}

void write_text(Writer& out, pb::DataType type, const Value& value, const table::TimeZone& zone) {
  if (const auto* boolean = std::get_if<bool>(&value)) {
    out.counted(*boolean ? "1" : "0");
  } else if (const auto* real = std::get_if<double>(&value)) {
    out.counted(fmt::format("{}", *real));
  } else if (!table::integer_of(value)) {
    out.counted(table::bytes_of(value));
  } else if (const auto* count = std::get_if<std::int64_t>(&value);
             count != nullptr && table::is_timestamp(type)) {
    out.counted(zone.format(*count, type));
  } else {
    out.counted(table::to_literal(value));
  }
}

bool write_time(Writer& out, table::Instant instant) {
  const auto micros = table::floor_count(instant, pb::TIMESTAMP_MICROSECOND);
  const auto seconds = table::floor_count(instant, pb::TIMESTAMP_SECOND);
  if (!micros || !seconds) return false;
  const absl::CivilSecond time = absl::CivilSecond(1970) + *seconds;
  if (time.year() < 0 || time.year() > 9999) return false;
  out.length(11).integer(time.year(), 2);
  for (const int field : {time.month(), time.day(), time.hour(), time.minute(), time.second()})
    out.integer(field, 1);
  out.integer(*micros - *seconds * kMicrosPerSecond, 4);
  return true;
}

// False if the value does not fit.
bool write_binary(Writer& out, pb::DataType type, const Value& value, const table::TimeZone& zone) {
  const Type sent = shape_of(type, Format::kBinary).type;
  if (sent == Type::kVarString) {
    write_text(out, type, value, zone);
  } else if (table::is_real(type)) {
    const auto* real = std::get_if<double>(&value);
    if (real == nullptr) return false;
    if (sent == Type::kDouble) out.integer(std::bit_cast<std::uint64_t>(*real), 8);
    if (sent == Type::kFloat) out.integer(std::bit_cast<std::uint32_t>(static_cast<float>(*real)), 4);
  } else {
    auto integer = table::integer_of(value);
    if (const auto* boolean = std::get_if<bool>(&value)) integer = *boolean ? 1 : 0;
    if (!integer || *integer < table::lowest_integer(type) || *integer > table::highest_integer(type))
      return false;
    if (sent == Type::kDateTime)
      return write_time(out, zone.clock_at(table::instant_of(static_cast<std::int64_t>(*integer), type)));
    out.integer(static_cast<std::uint64_t>(*integer), integer_bytes(sent));
  }
  return true;
}

}  // namespace

std::string server_version() { return fmt::format("8.4.2-Baton-{}", version()); }

std::string greeting(std::uint32_t connection_id, std::string_view nonce, std::string_view method, bool tls) {
  const std::uint32_t capabilities = kCapabilities | (tls ? kTls : 0);
  Writer out;
  out.integer(10, 1).terminated(server_version()).integer(connection_id, 4).terminated(nonce.substr(0, 8));
  out.integer(capabilities, 2)
      .integer(kUtf8General, 1)
      .integer(kAutocommit, 2)
      .integer(capabilities >> 16, 2);
  out.integer(nonce.size() + 1, 1).bytes(std::string(10, '\0')).terminated(nonce.substr(8));
  return out.terminated(method).take();
}

std::string ok_message(Ending ending, std::uint64_t affected_rows) {
  Writer out;
  out.integer(0, 1).length(affected_rows).length(0);
  return out.integer(ending.status, 2).integer(ending.warnings, 2).take();
}

std::string eof_message(Ending ending) {
  return Writer().integer(0xfe, 1).integer(ending.warnings, 2).integer(ending.status, 2).take();
}

std::string error_message(const Refusal& refusal) {
  Writer out;
  out.integer(0xff, 1).integer(refusal.condition.number, 2);
  return out.bytes("#").bytes(refusal.condition.state).bytes(refusal.message).take();
}

std::string early_error_message(const Refusal& refusal) {
  return Writer().integer(0xff, 1).integer(refusal.condition.number, 2).bytes(refusal.message).take();
}

std::string column_message(const sql::ResultColumn& column, Format format, std::string_view table) {
  const Shape shape = shape_of(column.type, format);
  const bool is_text = shape.type == Type::kVarString && column.type != pb::BINARY;
  const std::string name =
      column.name.size() > kNameBytes ? table::excerpt(column.name, kNameBytes) : column.name;
  Writer out;
  out.counted("def").counted("").counted(table).counted(table).counted(name).counted(name).length(12);
  out.integer(is_text ? kUtf8Binary : kNoCharacterSet, 2).integer(shape.width, 4);
  out.integer(static_cast<std::uint8_t>(shape.type), 1);
  out.integer((table::is_unsigned(column.type) ? kUnsignedColumn : 0) | (is_text ? 0 : kBinaryColumn), 2);
  return out.integer(shape.decimals, 1).integer(0, 2).take();
}

std::string text_row(std::span<const sql::ResultColumn> columns, std::span<const Value> values,
                     const table::TimeZone& zone) {
  Writer out;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (table::is_null(values[i])) {
      out.integer(0xfb, 1);
    } else {
      write_text(out, columns[i].type, values[i], zone);
    }
  }
  return out.take();
}

Outcome<std::string> binary_row(std::span<const sql::ResultColumn> columns, std::span<const Value> values,
                                const table::TimeZone& zone) {
  // A zero byte, then a bit for each NULL, after two spare ones.
  constexpr std::size_t kFirstBit = 10;
  std::string head((kFirstBit + values.size() + 7) / 8, '\0');
  Writer out;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (table::is_null(values[i])) {
      char& bits = head[(kFirstBit + i) / 8];
      bits = static_cast<char>(static_cast<unsigned char>(bits) | 1U << ((kFirstBit + i) % 8));
    } else if (!write_binary(out, columns[i].type, values[i], zone)) {
      return refuse(kOutOfRange, "{} in the column {} does not fit MySQL's binary {}; CAST it to STRING",
                    table::describe(values[i]), table::quote_name(table::excerpt(columns[i].name)),
                    table::sql_type_name(columns[i].type));
    }
  }
  return head + out.take();
}

}  // namespace baton::mysql
