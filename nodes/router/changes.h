// A region's committed changes, as a subscriber gets them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "nodes/base/ids.h"

namespace baton {

// All that a subscriber needs in order to go on. The default is the region's start.
struct Position {
  EntryId entry;            // It has had every change up to here,
  std::uint64_t index = 0;  // and this many of the next entry's.
  // Set during a snapshot: that holds only of the keys below this one, and it has had nothing of the rest.
  std::optional<std::string> snapshot_from;

  bool operator==(const Position&) const = default;
};

struct Change {
  std::string key;
  std::optional<std::string> value;  // None for a delete.
  bool from_snapshot = false;
  Position after;
};

struct Changes {
  RegionId region;
  std::vector<Change> changes;  // In commit order. A snapshot's rows are in key order.
  Position after;
};

struct FeedStart {
  RegionId region;
  std::optional<Position> position;  // None is now.
};

}  // namespace baton
