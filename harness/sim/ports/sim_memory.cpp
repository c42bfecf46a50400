#include "harness/sim/ports/sim_memory.h"

#include <fmt/core.h>

#include <utility>

namespace baton::sim {

std::shared_ptr<const SimMemory::Write> SimMemory::hold(RegionId region, Write write) {
  const std::int64_t bytes = std::ssize(*write.mutations);
  allow_for(entries_[region], write.entry, bytes);
  held_ += bytes;
  peak_ = std::max(peak_, held_);
  if (World& world = process_.world(); held_ > bound_) {
    world.violate({"memory-budget",
                   fmt::format("{} holds {} bytes of rows, and its budgets allow {}",
                               world.hosts[process_.host()], held_, bound_),
                   region});
  }
  return {new Write(std::move(write)), [this, bytes](const Write* held) {
            held_ -= bytes;
            delete held;
          }};
}

void SimMemory::allow_for(Entries& entries, EntryId id, std::int64_t bytes) {
  if (std::exchange(entries.last, id) != id) entries.last_bytes = 0;
  entries.last_bytes += bytes;
  if (entries.last_bytes <= entries.most_bytes) return;
  bound_ += entries.last_bytes - std::exchange(entries.most_bytes, entries.last_bytes);
}

}  // namespace baton::sim
