#include "nodes/lines/text.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace baton {
namespace {

constexpr std::size_t kExcerptBytes = 60;

bool is_continuation(char byte) { return (byte & 0xc0) == 0x80; }

// UTF-8 sorts as its code points do.
bool commands_a_terminal(std::string_view character) {
  const auto within = [&](std::string_view low, std::string_view high) {
    return low <= character && character <= high;
  };
  // NOLINTBEGIN(misc-misleading-bidirectional): these are the marks to find.
  return character < " " || within("\x7f", "\xc2\x9f") || within("\xe2\x80\xa8", "\xe2\x80\xae") ||
         within("\xe2\x81\xa6", "\xe2\x81\xa9");
  // NOLINTEND(misc-misleading-bidirectional)
}

std::string escaped(char byte) {
  if (byte == '\n') return "\\n";
  if (byte == '\r') return "\\r";
  if (byte == '\t') return "\\t";
  return fmt::format("\\x{:02x}", static_cast<std::uint8_t>(byte));
}

}  // namespace

std::size_t utf8_character_size(std::string_view text) {
  if (text.empty()) return 0;
  const auto lead = static_cast<std::uint8_t>(text[0]);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const std::size_t size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (text.size() < size || !std::ranges::all_of(text.substr(1, size - 1), is_continuation)) return 0;
  const auto second = static_cast<std::uint8_t>(text[1]);
  const bool overlong = (lead == 0xe0 && second < 0xa0) || (lead == 0xf0 && second < 0x90);
  const bool surrogate = lead == 0xed && second > 0x9f;
  const bool too_high = lead == 0xf4 && second > 0x8f;
  return overlong || surrogate || too_high ? 0 : size;
}

std::size_t valid_utf8_prefix(std::string_view text) {
  std::size_t at = 0;
  for (;;) {
    for (std::uint64_t word = 0; at + sizeof word <= text.size(); at += sizeof word) {
      std::memcpy(&word, text.data() + at, sizeof word);
      if ((word & 0x8080808080808080) != 0) break;
    }
    const std::size_t size = utf8_character_size(text.substr(at));
    if (size == 0) return at;
    at += size;
  }
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const std::size_t size = utf8_character_size(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(size, 1));
    if (size != 0 && !commands_a_terminal(character)) {
      shown += character;
    } else {
      for (const char byte : character) shown += escaped(byte);
    }
    text.remove_prefix(character.size());
  }
  return shown;
}

std::string excerpt(std::string_view text) {
  if (text.size() <= kExcerptBytes) return fmt::format("'{}'", printable(text));
  std::size_t size = kExcerptBytes;
  while (size > kExcerptBytes - 3 && is_continuation(text[size])) --size;
  return fmt::format("'{}...'", printable(text.substr(0, size)));
}

}  // namespace baton
