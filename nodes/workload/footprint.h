// What a local cluster takes up of its machine.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>

#include "nodes/local/local_cluster.h"

namespace baton::workload {

struct Gauge {
  const char* key;
  const char* label;
};

// Memory is resident memory, summed over a role's processes.
constexpr std::array<Gauge, 7> kGauges{{{"metasrv_mib", "metasrv MiB"},
                                        {"datanodes_mib", "datanodes MiB"},
                                        {"frontend_mib", "frontend MiB"},
                                        {"logservice_mib", "logservice MiB"},
                                        {"log_mib", "log MiB"},
                                        {"objects_mib", "objects MiB"},
                                        {"objects", "objects"}}};

using Footprint = std::array<double, kGauges.size()>;

// The cluster must keep its log and its objects in the default folders.
Footprint footprint_of(const LocalCluster& cluster);

struct Files {
  std::int64_t count = 0;
  std::int64_t bytes = 0;
};

// At any depth. Files may come and go meanwhile.
Files files_under(const std::filesystem::path& directory);

}  // namespace baton::workload
