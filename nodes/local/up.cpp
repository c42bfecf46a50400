#include "nodes/local/up.h"

#include <cstdio>

#include "nodes/local/local_cluster.h"
#include "nodes/local/waiting.h"

namespace baton {

Status run_up(const LocalOptions& options) {
  const auto cluster = LocalCluster::start(options);
  if (!cluster && wait_for_stop({})) return {};
  BATON_TRY(cluster);
  const Layout& layout = (*cluster)->layout();
  const std::string banner = fmt::format(
      "Baton is up, with {0} datanode{1}. Ctrl-C stops it.\n"
      "  SQL        baton sql --addr {2}{6}\n"
      "  MySQL      {8}\n"
      "  Dashboard  http{7}://{3}/dashboard\n"
      "  HTTP       http{7}://{3}/v1/sql\n"
      "  Processes  {4}\n"
      "  Logs       {5}\n",
      options.datanodes, options.datanodes == 1 ? "" : "s", layout.grpc_address, layout.http_address,
      (*cluster)->manifest_path().string(), (layout.directory / "logs").string(),
      options.serves_tls ? " --ca-file FILE" : "", options.serves_tls ? "s" : "", layout.mysql_address);
  // Unlike fmt::print, these do not throw when nobody reads the output any more.
  std::fputs(banner.c_str(), stdout);
  std::fflush(stdout);
  while (!wait_for_stop(std::chrono::milliseconds(100))) {
    (*cluster)->relay("error");
    for (const std::string& death : (*cluster)->take_deaths())
      std::fprintf(stderr, "baton: %s\n", death.c_str());
  }
  return {};
}

}  // namespace baton
