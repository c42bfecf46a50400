// `baton bench --soak`: whether memory, the log and the object store level off under overwrites and moves.
//
// One writer goes round a fixed set of rows, in four regions with a standby each, and a region moves twice a
// second. The footprint is sampled after each move, and its mean over the last third of the run is compared
// with that over the middle third. The datanodes flush and trim sooner than by default, so that a third of
// ten minutes spans several cycles of flushing and merging.
#pragma once

#include "nodes/workload/bench.h"

namespace baton::workload {

// Fails if a write or a move does, or if a row ends up wrong. Growth is only reported.
Status run_soak(const BenchOptions& options);

}  // namespace baton::workload
