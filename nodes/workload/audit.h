// The final check of one writer's slots, as load.h lays them out. A pure function.
#pragma once

#include <vector>

#include "nodes/workload/load.h"

namespace baton::workload {

// Adds what it finds to `tally`. `acknowledged[n - 1]` is for write n. A write that failed may have taken
// effect at any time, or never.
void audit(int writer, const std::vector<bool>& acknowledged, const std::vector<Slot>& slots, Tally& tally);

// Adds one to `counter`, which is one of the tally's.
void count_fault(Tally& tally, std::int64_t& counter, std::string description);

}  // namespace baton::workload
