// What the engines have applied: the truth against which exactly-once and the subscribers are checked.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton::sim {

// What the ledger keeps of some bytes: all of a few, and of more their start and their hash.
inline std::string abridged(std::string_view bytes) {
  constexpr std::size_t kKeptBytes = 64;
  if (bytes.size() <= kKeptBytes) return std::string(bytes);
  return std::string(bytes.substr(0, kKeptBytes)) + std::to_string(std::hash<std::string_view>{}(bytes));
}

struct Ledger {
  struct Committed {
    EntryId entry;
    Duration time;  // When it was first applied.
    std::string key;
    std::optional<std::string> value;  // Abridged.
  };

  // The entry at which each write, known by its abridged bytes, was applied. No two have the same.
  std::unordered_map<std::string, EntryId> entries;
  std::map<RegionId, std::vector<Committed>> changes;  // In log order.
};

}  // namespace baton::sim
