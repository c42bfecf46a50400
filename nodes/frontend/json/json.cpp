#include "nodes/frontend/json/json.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "nodes/base/overloaded.h"
#include "nodes/lines/text.h"

namespace baton::json {
namespace {

bool is_plain(unsigned char byte) { return byte >= 0x20 && byte < 0x80 && byte != '"' && byte != '\\'; }

// Appends the first character of `text`, which is not plain, and gives its size.
std::size_t append_special(std::string& out, std::string_view text) {
  const std::size_t size = utf8_character_size(text);
  if (size == 0) {
    out += "\\ufffd";
  } else if (size > 1) {
    out += text.substr(0, size);
  } else if (text[0] == '\n') {
    out += "\\n";
  } else if (text[0] == '"' || text[0] == '\\') {
    out += {'\\', text[0]};
  } else {
    out += fmt::format("\\u{:04x}", static_cast<int>(text[0]));
  }
  return std::max<std::size_t>(size, 1);
}

template <class Number>
void append_number(std::string& out, Number number) {
  std::array<char, 32> digits;
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
}

void append_real(std::string& out, double real) {
  if (!std::isfinite(real)) {
    out += "null";
    return;
  }
  const std::size_t start = out.size();
  append_number(out, real);
  // Readers that tell integers from reals must see a real.
  if (out.find_first_of(".e", start) == std::string::npos) out += ".0";
}

void append_bytes(std::string& out, std::string_view bytes) {
  out += '[';
  for (const char byte : bytes) {
    if (out.back() != '[') out += ',';
    append_number(out, static_cast<std::uint8_t>(byte));
  }
  out += ']';
}

}  // namespace

void append_string(std::string& out, std::string_view text) {
  out += '"';
  while (!text.empty()) {
    const std::string_view plain(text.begin(), std::ranges::find_if_not(text, is_plain));
    out += plain;
    text.remove_prefix(plain.size());
    if (!text.empty()) text.remove_prefix(append_special(out, text));
  }
  out += '"';
}

std::string quoted(std::string_view text) {
  std::string out;
  append_string(out, text);
  return out;
}

void append_value(std::string& out, const table::Value& value) {
  std::visit(Overloaded{[&](table::Null) { out += "null"; }, [&](bool yes) { out += yes ? "true" : "false"; },
                        [&](std::int64_t number) { append_number(out, number); },
                        [&](std::uint64_t number) { append_number(out, number); },
                        [&](double real) { append_real(out, real); },
                        [&](table::Text text) { append_string(out, text.bytes); },
                        [&](table::Binary binary) { append_bytes(out, binary.bytes); }},
             value);
}

std::string error_members(const Error& error) {
  return fmt::format(R"("code":{},"error":{})", static_cast<int>(error.code), json::quoted(error.message));
}

std::string error(const Error& error) { return fmt::format("{{{}}}", error_members(error)); }

}  // namespace baton::json
