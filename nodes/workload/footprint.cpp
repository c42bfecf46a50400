#include "nodes/workload/footprint.h"

#include <unistd.h>

#include <fstream>

#include "nodes/base/limits.h"

namespace baton::workload {
namespace {

namespace fs = std::filesystem;

double in_mib(std::int64_t bytes) { return static_cast<double>(bytes) / limits::kMiB; }

double resident_mib(const LocalCluster& cluster, std::string_view role) {
  std::int64_t pages = 0;
  for (const pid_t pid : cluster.pids_of(role)) {
    std::int64_t mapped = 0;
    std::int64_t resident = 0;
    std::ifstream(fmt::format("/proc/{}/statm", pid)) >> mapped >> resident;
    pages += resident;
  }
  return in_mib(pages * sysconf(_SC_PAGESIZE));
}

}  // namespace

Files files_under(const fs::path& directory) {
  Files files;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(directory, error), end; !error && entry != end;
       entry.increment(error)) {
    std::error_code no_file;
    const std::uintmax_t bytes = entry->file_size(no_file);
    if (no_file) continue;
    ++files.count;
    files.bytes += static_cast<std::int64_t>(bytes);
  }
  return files;
}

Footprint footprint_of(const LocalCluster& cluster) {
  const fs::path& directory = cluster.layout().directory;
  const Files objects = files_under(directory / "objects/regions");
  return {resident_mib(cluster, "metasrv"),
          resident_mib(cluster, "datanode"),
          resident_mib(cluster, "frontend"),
          resident_mib(cluster, "logservice"),
          in_mib(files_under(directory / "log").bytes),
          in_mib(objects.bytes),
          static_cast<double>(objects.count)};
}

}  // namespace baton::workload
