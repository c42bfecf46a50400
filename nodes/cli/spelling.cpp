#include "nodes/cli/spelling.h"

#include <absl/strings/ascii.h>
#include <absl/strings/strip.h>

#include <algorithm>

namespace baton::cli {
namespace {

constexpr std::size_t kLongestName = 64;

// What tells two names apart, whether they are flags, variables or keys.
std::string stem(std::string_view name) {
  const std::string lower = absl::AsciiStrToLower(std::string(name.substr(0, kLongestName)));
  std::string letters(absl::StripPrefix(lower, "baton_"));
  std::erase_if(letters, [](char c) { return c == '-' || c == '_'; });
  return letters;
}

// Insertions, deletions, replacements, and swaps of neighbours.
std::size_t edits(const std::string& a, const std::string& b) {
  std::vector cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      cost[i][j] = std::min(
          {cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  }
  return cost.back().back();
}

}  // namespace

std::string suggestion(std::string_view given, const std::vector<std::string>& known) {
  const std::string wanted = stem(given);
  const std::string* best = nullptr;
  std::size_t fewest = kLongestName;
  for (const std::string& name : known) {
    const std::string candidate = stem(name);
    const std::size_t count = edits(wanted, candidate);
    const bool shortened = wanted.size() >= 3 && candidate.starts_with(wanted);
    if (count < fewest && (shortened || count <= std::clamp<std::size_t>(wanted.size() / 3, 1, 3))) {
      best = &name;
      fewest = count;
    }
  }
  return best == nullptr ? "" : "; did you mean " + *best + "?";
}

}  // namespace baton::cli
