// The final check of one writer's slots, as load.h or bulk_load.h lays them out. Pure functions.
#pragma once

#include <vector>

#include "nodes/workload/load.h"

namespace baton::workload {

// Adds what it finds to `tally`. `acknowledged[n - 1]` is for write n. A write that failed may have taken
// effect at any time, or never.
void audit(int writer, const std::vector<bool>& acknowledged, const std::vector<Slot>& slots, Tally& tally);

// What a sender of bulk writes puts in a slot. It sets each one once, counting from 0.
std::int64_t bulk_value(int writer, std::int64_t slot);
// `slots` must be those from `first` up to `end`, which is left out. Each missing one is a lost write.
void audit_bulk(int writer, std::int64_t first, std::int64_t end, const std::vector<Slot>& slots,
                Tally& tally);

// Adds one to `counter`, which is one of the tally's.
void count_fault(Tally& tally, std::int64_t& counter, std::string description);

}  // namespace baton::workload
