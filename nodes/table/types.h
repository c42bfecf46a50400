// Column types and their names. Any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "baton/v1/catalog.pb.h"
#include "nodes/base/ids.h"

namespace baton::table {

constexpr bool is_signed(pb::DataType type) { return type >= pb::INT8 && type <= pb::INT64; }
constexpr bool is_unsigned(pb::DataType type) { return type >= pb::UINT8 && type <= pb::UINT64; }
constexpr bool is_real(pb::DataType type) { return type == pb::FLOAT32 || type == pb::FLOAT64; }
constexpr bool is_bytes(pb::DataType type) { return type == pb::STRING || type == pb::BINARY; }
constexpr bool is_timestamp(pb::DataType type) {
  return type >= pb::TIMESTAMP_SECOND && type <= pb::TIMESTAMP_NANOSECOND;
}
constexpr bool is_known(pb::DataType type) { return type >= pb::BOOLEAN && type <= pb::TIMESTAMP_NANOSECOND; }

// The range of an integer type, of a timestamp type, or of BOOLEAN as 0 and 1.
constexpr std::uint64_t highest_integer(pb::DataType type) {
  if (type == pb::BOOLEAN) return 1;
  if (is_unsigned(type)) return UINT64_MAX >> (64 - (8 << (type - pb::UINT8)));
  return is_signed(type) ? UINT64_MAX >> (65 - (8 << (type - pb::INT8))) : INT64_MAX;
}
constexpr std::int64_t lowest_integer(pb::DataType type) {
  return is_signed(type) || is_timestamp(type) ? -static_cast<std::int64_t>(highest_integer(type)) - 1 : 0;
}

// As answers spell it: "Int32", "TimestampMillisecond". "Null" for a type that is not known.
std::string_view type_name(pb::DataType type);
// As a table definition spells it: "INT", "TIMESTAMP(3)".
std::string_view sql_type_name(pb::DataType type);
// Takes either spelling, or a usual synonym, in any letter case.
std::optional<pb::DataType> type_named(std::string_view name);

}  // namespace baton::table
