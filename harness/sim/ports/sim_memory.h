// The memory that one datanode's engines and cursors hold, counted apart from the datanode's own books.
#pragma once

#include <memory>

#include "harness/sim/ports/process.h"

namespace baton::sim {

// It must outlive the writes that it gives.
class SimMemory {
 public:
  struct Write {
    EntryId entry;
    std::shared_ptr<const std::string> mutations;
  };

  // Holding more than `bound`, plus the largest entry of each region, violates `memory-budget`.
  SimMemory(Process& process, std::int64_t bound) : process_(process), bound_(bound) {}

  // Its bytes count for as long as the result lives.
  std::shared_ptr<const Write> hold(RegionId region, Write write);

  std::int64_t peak() const { return peak_; }
  void forget_peak() { peak_ = held_; }

 private:
  struct Entries {
    EntryId last;
    std::int64_t last_bytes = 0;
    std::int64_t most_bytes = 0;
  };

  void allow_for(Entries& entries, EntryId id, std::int64_t bytes);

  Process& process_;
  std::int64_t bound_;  // With the entries.
  std::int64_t held_ = 0;
  std::int64_t peak_ = 0;
  std::map<RegionId, Entries> entries_;
};

}  // namespace baton::sim
