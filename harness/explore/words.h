// Text as lines of words, with comments from '#' on.
#pragma once

#include <algorithm>
#include <string_view>
#include <vector>

namespace baton::explore {

inline std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    pieces.push_back(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return pieces;
}

inline std::vector<std::string_view> lines_of(std::string_view text) { return split(text, "\n"); }

inline std::vector<std::string_view> words_of(std::string_view line) {
  auto words = split(line.substr(0, line.find('#')), " \t\r");
  std::erase(words, std::string_view());
  return words;
}

}  // namespace baton::explore
