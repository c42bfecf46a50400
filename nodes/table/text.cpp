#include "nodes/table/text.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <fmt/core.h>

#include <boost/locale/utf.hpp>
#include <optional>

namespace baton::table {
namespace {

// Takes one character off `text`, which is not empty. At malformed bytes it takes nothing.
std::optional<char32_t> take_character(std::string_view& text) {
  namespace utf = boost::locale::utf;
  auto next = text.begin();
  const utf::code_point character = utf::utf_traits<char>::decode(next, text.end());
  if (character == utf::illegal || character == utf::incomplete) return std::nullopt;
  text = {next, text.end()};
  return character;
}

bool is_control(char32_t character) { return character < 0x20 || (character >= 0x7f && character < 0xa0); }

std::string quote(std::string_view text, char mark) {
  std::string out(1, mark);
  for (const char byte : text) out.append(byte == mark ? 2 : 1, byte);
  out += mark;
  return out;
}

}  // namespace

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    if (static_cast<unsigned char>(text.front()) < 0x80) {
      text.remove_prefix(1);
    } else if (!take_character(text)) {
      return false;
    }
  }
  return true;
}

bool same_ignoring_case(std::string_view a, std::string_view b) {
  return a.size() == b.size() && absl::EqualsIgnoreCase({a.data(), a.size()}, {b.data(), b.size()});
}

std::string lower_case(std::string_view text) { return absl::AsciiStrToLower({text.data(), text.size()}); }

std::string excerpt(std::string_view text, std::size_t max_bytes) {
  std::string out;
  while (!text.empty() && out.size() < max_bytes) {
    const std::string_view before = text;
    const auto character = take_character(text);
    if (character && !is_control(*character)) {
      out += before.substr(0, before.size() - text.size());
    } else {
      out += fmt::format("\\x{:02x}", static_cast<unsigned char>(before.front()));
      text = before.substr(1);
    }
  }
  if (!text.empty()) out += "...";
  return out;
}

std::string quote_name(std::string_view name) { return quote(name, '"'); }
std::string quote_text(std::string_view text) { return quote(text, '\''); }

}  // namespace baton::table
