// Text for wide rows.
#pragma once

#include <random>
#include <string>

namespace baton::workload {

constexpr int kFillerBytes = 1024;

// Random letters, so that compression does not make a table of them small.
inline std::string filler(std::minstd_rand& random) {
  std::string text(kFillerBytes, ' ');
  for (char& letter : text) letter = static_cast<char>('a' + random() % 26);
  return text;
}

}  // namespace baton::workload
