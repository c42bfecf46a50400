// The constants whose meaning depends on the client that wrote them. Any thread.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "nodes/table/time_zone.h"
#include "nodes/table/tokens.h"

namespace baton::table {

struct Conventions {
  TimeZone zone;
  bool hex_adapts = false;  // 0x61 and x'61' are bytes or a number, by what they meet.
};

// The bytes of 0x61 or x'61'. None for any other token, X'61' among them.
std::optional<std::string> hex_bytes(const Token& token);
// Those bytes as they meet a value of `type`: bytes, text if they are UTF-8, or an unsigned number, highest
// byte first. The result points into `bytes`.
Result<Value> adapt_hex(std::string_view bytes, pb::DataType type);

// Tokens::take_literal(), where a value of `type` is wanted. It leaves hex that has a sign, as an expression.
std::optional<pb::Value> take_literal_for(Tokens& tokens, pb::DataType type, const Conventions& conventions);

// The constant that means this time in every zone.
std::string zoned_literal(std::int64_t count, pb::DataType type);

}  // namespace baton::table
