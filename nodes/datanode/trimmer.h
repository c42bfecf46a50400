// Frees checkpointed entries once subscribers have had time to read them, wherever the region is by then. If
// the datanode dies first, the next leader's checkpoint frees them.
#pragma once

#include <deque>
#include <map>

#include "nodes/base/lifetime.h"
#include "nodes/datanode/options.h"
#include "nodes/ports/log.h"

namespace baton::datanode {

class Trimmer {
 public:
  Trimmer(Loop& loop, Log& log, const DatanodeOptions& options) : loop_(loop), log_(log), options_(options) {}

  // `bytes` is about what this frees beyond the trim before.
  void trim_later(RegionId region, EntryId checkpoint, EntryId through, std::int64_t bytes);

 private:
  struct Trim {
    EntryId checkpoint;
    EntryId through;
    std::int64_t bytes;
    Instant due;
  };
  struct Retained {
    explicit Retained(Loop& loop) : timer(loop) {}
    std::deque<Trim> trims;
    std::int64_t bytes = 0;
    Timer timer;
  };

  void trim_due(RegionId region);
  void send(RegionId region, const Trim& trim);

  Loop& loop_;
  Log& log_;
  const DatanodeOptions& options_;
  std::map<RegionId, Retained> regions_;
  Lifetime lifetime_;
};

}  // namespace baton::datanode
