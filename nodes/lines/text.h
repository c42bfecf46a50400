// Checks UTF-8, and makes any bytes safe to show. Pure functions.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace baton {

constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

// The size of the well-formed character that starts `text`, or 0 if there is none.
std::size_t utf8_character_size(std::string_view text);

// How many bytes at the start of `text` are well formed.
std::size_t valid_utf8_prefix(std::string_view text);

// `text` as one line that cannot command a terminal: control characters, marks that reorder text and
// malformed bytes become \n, \r, \t or \xNN.
std::string printable(std::string_view text);

// The start of `text`, printable and in quotes, for an error message.
std::string excerpt(std::string_view text);

}  // namespace baton
