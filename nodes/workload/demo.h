// `baton demo`: a move, a rollback, a failover and a move under bulk ingest, with a checked load, on a
// cluster of its own.
#pragma once

#include "nodes/base/error.h"

namespace baton::workload {

// Fails on any error that a client sees, and on any wrong row or read. Call it on the main thread.
Status run_demo();

}  // namespace baton::workload
