// An engine in memory that depends on objects as an LSM tree does: a checkpoint adds one to those of the
// checkpoint before, or replaces them all, and reading it needs every one. Applying and flushing take time by
// size. A write takes memory until it has been flushed and no cursor holds it.
#pragma once

#include "harness/sim/ports/ledger.h"
#include "harness/sim/ports/sim_memory.h"
#include "harness/sim/ports/sim_objects.h"

namespace baton::sim {

class SimEngine;

// It must outlive the scheduler's tasks.
class SimEngines final : public EngineFactory {
 public:
  SimEngines(Process& process, ObjectServer& objects, Ledger& ledger, std::int64_t memory_bound)
      : process_(process), objects_(objects), ledger_(ledger), memory_(process, memory_bound) {}

  void open(RegionId region, EngineCheckpoint checkpoint, Done<std::unique_ptr<Engine>> done) override;

  // The region's open engines fail at their next write.
  void fail_region(RegionId region);
  std::int64_t open_engines(RegionId region) const;
  SimMemory& memory() { return memory_; }

 private:
  friend class SimEngine;

  Process& process_;
  ObjectServer& objects_;
  Ledger& ledger_;
  SimMemory memory_;
  std::vector<SimEngine*> engines_;
};

}  // namespace baton::sim
