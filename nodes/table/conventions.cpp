#include "nodes/table/conventions.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include <algorithm>

#include "nodes/table/text.h"

namespace baton::table {

std::optional<std::string> hex_bytes(const Token& token) {
  std::string digits;
  if (token.kind == Token::kBytes && token.text.starts_with('x') && token.text.size() % 2 != 0) {
    digits = token.text.substr(2, token.text.size() - 3);
  } else if (token.kind == Token::kNumber && token.text.size() > 2 &&
             same_ignoring_case(token.text.substr(0, 2), "0x")) {
    digits.assign(token.text.size() % 2, '0').append(token.text.substr(2));
  } else {
    return std::nullopt;
  }
  if (!std::ranges::all_of(digits, absl::ascii_isxdigit)) return std::nullopt;
  return absl::HexStringToBytes(digits);
}

Result<Value> adapt_hex(std::string_view bytes, pb::DataType type) {
  if (type == pb::STRING && is_utf8(bytes)) return Text{bytes};
  if (is_bytes(type)) return Binary{bytes};
  WideInteger number = 0;
  for (const char byte : bytes) {
    number = number * 256 + static_cast<unsigned char>(byte);
    if (number > UINT64_MAX)
      return fail(Code::kInvalidArguments, "{} is used as a number, and has more than 64 bits",
                  describe(Binary{bytes}));
  }
  return *value_of_integer(number);
}

std::optional<pb::Value> take_literal_for(Tokens& tokens, pb::DataType type, const Conventions& conventions) {
  if (!conventions.hex_adapts) return tokens.take_literal();
  if (tokens.peek().is_any({"-", "+"}) && hex_bytes(tokens.peek_second())) return std::nullopt;
  const auto bytes = hex_bytes(tokens.peek());
  if (!bytes) return tokens.take_literal();
  const auto value = adapt_hex(*bytes, type);
  if (!value) tokens.refuse(value.error());
  tokens.next();
  return to_proto(value.value_or(Null{}));
}

std::string zoned_literal(std::int64_t count, pb::DataType type) {
  return quote_text(format_timestamp(count, type) + "+00:00");
}

}  // namespace baton::table
