// `baton bench --standby-rounds`: how long writes stop after kill -9 of a leader, by what the region has not
// flushed and by whether it has a standby.
//
// Each round times the three cases in turn, each on a new table, so that a drift of the machine hits all
// alike.
#pragma once

#include "nodes/workload/bench.h"

namespace baton::workload {

Status run_standby_bench(const BenchOptions& options);

}  // namespace baton::workload
