#include "nodes/table/value.h"

#include <absl/strings/escaping.h>
#include <fmt/core.h>

#include "nodes/base/overloaded.h"
#include "nodes/table/text.h"

namespace baton::table {

std::string_view bytes_of(const Value& value) {
  const auto* text = std::get_if<Text>(&value);
  return text != nullptr ? text->bytes : std::get<Binary>(value).bytes;
}

std::optional<WideInteger> integer_of(const Value& value) {
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return *integer;
  if (const auto* integer = std::get_if<std::uint64_t>(&value)) return *integer;
  return std::nullopt;
}

std::optional<Value> value_of_integer(WideInteger integer) {
  if (integer < INT64_MIN || integer > UINT64_MAX) return std::nullopt;
  if (integer > INT64_MAX) return static_cast<std::uint64_t>(integer);
  return static_cast<std::int64_t>(integer);
}

Value view_of(const pb::Value& value) {
  switch (value.kind_case()) {
    case pb::Value::kBoolean:
      return value.boolean();
    case pb::Value::kInteger:
      return value.integer();
    case pb::Value::kUnsignedInteger:
      return value.unsigned_integer();
    case pb::Value::kReal:
      return value.real();
    case pb::Value::kText:
      return Text{value.text()};
    case pb::Value::kBinary:
      return Binary{value.binary()};
    case pb::Value::KIND_NOT_SET:
      break;
  }
  return Null{};
}

pb::Value to_proto(const Value& value) {
  pb::Value out;
  std::visit(Overloaded{[](Null) {}, [&](bool boolean) { out.set_boolean(boolean); },
                        [&](std::int64_t integer) { out.set_integer(integer); },
                        [&](std::uint64_t integer) { out.set_unsigned_integer(integer); },
                        [&](double real) { out.set_real(real); },
                        [&](Text text) { out.set_text(std::string(text.bytes)); },
                        [&](Binary binary) { out.set_binary(std::string(binary.bytes)); }},
             value);
  return out;
}

std::string to_literal(const Value& value) {
  const auto real_literal = [](double real) {
    std::string text = fmt::format("{}", real);
    return text.find_first_not_of("-0123456789") == std::string::npos ? text + ".0" : text;
  };
  const auto binary_literal = [](Binary binary) {
    return fmt::format("X'{}'", absl::BytesToHexString({binary.bytes.data(), binary.bytes.size()}));
  };
  return std::visit(Overloaded{[](Null) { return std::string("NULL"); }, real_literal, binary_literal,
                               [](Text text) { return quote_text(text.bytes); },
                               [](auto other) { return fmt::format("{}", other); }},
                    value);
}

std::string describe(const Value& value) {
  if (const auto* text = std::get_if<Text>(&value)) return quote_text(excerpt(text->bytes));
  return excerpt(to_literal(value));
}

}  // namespace baton::table
