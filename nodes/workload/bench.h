// `baton bench`: what one closed-loop writer feels of planned moves and of failures.
//
// A move's pause is the longest gap between the writer's acknowledgements, from the request until the move
// is done and writes flow. After each move the same statistic is taken over an equal window with none.
#pragma once

#include <string>

#include "nodes/base/error.h"

namespace baton::workload {

struct BenchOptions {
  std::string address;  // A running cluster, which gets only the planned moves. Empty starts one.
  int moves = 100;
  int failures = 3;  // Of each kind.
  bool json = false;
};

// Fails, after printing the figures, if the load found a fault. Call it on the main thread.
Status run_bench(const BenchOptions& options);

}  // namespace baton::workload
