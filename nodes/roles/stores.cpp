#include "nodes/roles/stores.h"

#include <absl/strings/str_split.h>

#include "nodes/local/waiting.h"

namespace baton {
namespace {

Result<std::string> await_cluster(Stores& stores, const std::string& expected, bool needs_id) {
  std::string cluster;
  BATON_TRY(persist([&]() -> Status {
    BATON_TRY(keep(cluster, stores.find_cluster()));
    if (!cluster.empty() || !needs_id) return {};
    return fail(
        Code::kUnavailable,
        "no metasrv has given these stores a cluster id: start one, or check that it has the same --log "
        "and --objects");
  }));
  if (expected.empty() || cluster.empty() || cluster == expected) return cluster;
  return fail(Code::kInvalidArguments, "--cluster-id is {}, but --log and --objects belong to cluster {}",
              expected, cluster);
}

}  // namespace

Status check_metasrv_addresses(const std::string& list) {
  const std::vector<std::string> addresses = absl::StrSplit(list, ',');
  for (const std::string& address : addresses) BATON_TRY(check_peer_address("--metasrv", address));
  return {};
}

Status with_stores(Host& host, std::unique_ptr<Stores> stores, const std::string& expected, bool needs_id,
                   const std::function<Status(Stores&, const std::string&)>& serve) {
  const auto cluster = stores->prepare().and_then([&] {
    host.runtime().call([&] { stores->connect(host.loop(), host.transport()); });
    return await_cluster(*stores, expected, needs_id);
  });
  Status status;
  if (cluster) {
    status = serve(*stores, *cluster);
  } else if (!wait_for_stop({})) {
    status = fail(cluster.error());
  }
  host.runtime().call([&] { stores.reset(); });
  return status;
}

Status with_health(Host& host, Stores& stores, const std::function<Status(health::WatchedStores&)>& serve) {
  std::optional<health::WatchedStores> watched;
  host.runtime().call([&] {
    watched.emplace(host.loop(), host.name(), stores.log(), stores.log_names(), stores.objects(),
                    stores.objects_location());
  });
  Status status = serve(*watched);
  host.runtime().call([&] { watched.reset(); });
  return status;
}

}  // namespace baton
