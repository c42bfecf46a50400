#include "nodes/base/logging.h"
#include "nodes/local/waiting.h"
#include "nodes/roles/host.h"
#include "nodes/router/blocking_cluster.h"

namespace baton {
namespace {

// Beyond one for each call: for gRPC's pollers, for health checks, and to refuse the calls past the limit.
constexpr int kSpareRequestThreads = 128;

Status serve_users(Host& host, BlockingCluster& cluster, const FrontendOptions& options) {
  const auto started = once_free([&] { return Frontend::start(cluster, options); });
  BATON_TRY(started);
  Frontend& frontend = **started;
  Status status = host.serve({frontend.grpc_service()}).and_then([&] {
    logging::info("serving HTTP at {}", frontend.http_address());
    return host.wait();
  });
  cluster.stop();
  frontend.stop();
  host.runtime().stop_serving();
  return status;
}

}  // namespace

Status run_frontend(const FrontendSettings& settings) {
  BATON_TRY(check_peer_address("--metasrv", settings.router.metasrv));
  const auto started = Host::start(
      fmt::format("frontend {}", settings.router.id.value), settings.host,
      static_cast<int>(3 * settings.frontend.max_connections + settings.frontend.max_subscriptions) +
          kSpareRequestThreads);
  BATON_TRY(started);
  Host& host = **started;

  std::optional<Router> router;
  std::optional<BlockingCluster> cluster;
  host.runtime().call([&] {
    router.emplace(host.loop(), host.transport(), settings.router);
    cluster.emplace(host.loop(), *router);
  });
  Status status = serve_users(host, *cluster, settings.frontend);
  host.runtime().call([&] {
    cluster.reset();
    router.reset();
  });
  return status;
}

}  // namespace baton
