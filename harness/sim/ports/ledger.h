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

struct Ledger {
  struct Committed {
    EntryId entry;
    Duration time;  // When it was first applied.
    std::string key;
    std::optional<std::string> value;
  };

  // The entry at which each write, known by its bytes, was applied. No two writes have the same bytes.
  std::unordered_map<std::string, EntryId> entries;
  std::map<RegionId, std::vector<Committed>> changes;  // In log order.
};

}  // namespace baton::sim
