// One cell. A Value owns nothing: its text and bytes live as long as what it was made from. Any thread.
//
// A column holds NULL or one kind: bool for BOOLEAN, int64_t for the signed integers and for timestamps (in
// the column's unit), uint64_t for the unsigned integers, double for FLOAT and DOUBLE, Text, or Binary.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "nodes/table/types.h"

namespace baton::table {

using Null = std::monostate;

struct Text {
  std::string_view bytes;
  bool operator==(const Text&) const = default;
};

struct Binary {
  std::string_view bytes;
  bool operator==(const Binary&) const = default;
};

using Value = std::variant<Null, bool, std::int64_t, std::uint64_t, double, Text, Binary>;

inline bool is_null(const Value& value) { return std::holds_alternative<Null>(value); }
// Of a Text or a Binary.
std::string_view bytes_of(const Value& value);

// Holds any int64_t and any uint64_t.
using WideInteger = __int128;
// None unless the value is of one of those two kinds.
std::optional<WideInteger> integer_of(const Value& value);
// An int64_t if it fits one, or else a uint64_t if it fits that.
std::optional<Value> value_of_integer(WideInteger integer);

Value view_of(const pb::Value& value);
pb::Value to_proto(const Value& value);

// As SQL would write it: NULL, true, 5, 'it''s', X'00ff'.
std::string to_literal(const Value& value);
// The same, but short and printable, for a message.
std::string describe(const Value& value);

}  // namespace baton::table
