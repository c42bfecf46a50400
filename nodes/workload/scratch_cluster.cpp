#include "nodes/workload/scratch_cluster.h"

#include <cstdlib>
#include <fstream>

#include "nodes/adapters/posix/system_error.h"
#include "nodes/local/waiting.h"

namespace baton::workload {
namespace {

namespace fs = std::filesystem;

Status run_in(const fs::path& directory, const std::function<Status(LocalCluster&)>& scenario,
              const std::string& config) {
  LocalOptions options{.directory = directory, .datanodes = kScratchDatanodes, .base_port = 0};
  if (!config.empty()) {
    options.config = directory / "nodes.toml";
    if (!(std::ofstream(options.config) << config << std::flush))
      return fail_with_errno("write", options.config);
  }
  const auto cluster = LocalCluster::start(options);
  BATON_TRY(cluster);
  Status outcome = scenario(**cluster);
  if (const auto deaths = (*cluster)->take_deaths(); !deaths.empty())
    return fail(Code::kInternal, "{}{}", deaths.front(), outcome ? "" : "; then, " + outcome.error().message);
  return outcome;
}

}  // namespace

Status with_scratch_cluster(const std::function<Status(LocalCluster&)>& scenario, const std::string& config) {
  const char* parent = std::getenv("TMPDIR");
  std::string name = fs::path(parent != nullptr && *parent != '\0' ? parent : "/tmp") / "baton-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) return fail_with_errno("create", name);
  const fs::path directory = name;

  Status outcome = run_in(directory, scenario, config);
  std::error_code error;
  if (!outcome && !wait_for_stop({})) {
    for (const auto& entry : fs::directory_iterator(directory, error)) {
      if (entry.path().filename() != "logs") fs::remove_all(entry.path(), error);
    }
    return fail(outcome.error().code, "{}\nThe nodes' logs are in {}", outcome.error().message,
                (directory / "logs").string());
  }
  fs::remove_all(directory, error);
  return outcome;
}

}  // namespace baton::workload
