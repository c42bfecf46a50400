// One timed failure of a region's leader, on a scratch cluster. For the main thread.
#pragma once

#include "nodes/local/admin.h"
#include "nodes/local/local_cluster.h"
#include "nodes/workload/load.h"

namespace baton::workload {

struct Recovery {
  Clock::duration outage;  // From the signal until writes flow.
  std::int64_t heir = 0;
};

// `signal` is SIGKILL or SIGSTOP. Returns once the datanode is back.
Result<Recovery> fail_leader(LocalCluster& cluster, Admin& admin, Load& load, std::int64_t region,
                             int signal);

}  // namespace baton::workload
