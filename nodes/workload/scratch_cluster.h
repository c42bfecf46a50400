// A local cluster on free ports in a temporary directory, which goes with it. For the main thread.
#pragma once

#include <functional>

#include "nodes/local/local_cluster.h"

namespace baton::workload {

constexpr int kScratchDatanodes = 3;

// Runs `scenario` on such a cluster. A node that dies unasked is a failure. After a failure, though not
// after Ctrl-C, the nodes' logs are kept and the error says where. `config` is TOML for the nodes.
Status with_scratch_cluster(const std::function<Status(LocalCluster&)>& scenario,
                            const std::string& config = "");

}  // namespace baton::workload
