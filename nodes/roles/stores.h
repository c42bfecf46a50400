// The start that a metasrv and a datanode share. For the main thread.
#pragma once

#include "nodes/adapters/watched/watched_stores.h"
#include "nodes/backends/stores.h"
#include "nodes/roles/host.h"

namespace baton {

// Each address of a value of --metasrv.
Status check_metasrv_addresses(const std::string& list);

// Opens `stores`, runs `serve` with the cluster id that they bear, and closes them. It waits for stores that
// do not answer, and with `needs_id` also until a metasrv has marked them. `expected` is the value of
// --cluster-id.
Status with_stores(Host& host, std::unique_ptr<Stores> stores, const std::string& expected, bool needs_id,
                   const std::function<Status(Stores&, const std::string& cluster)>& serve);

// Runs `serve` with the logs and the object store behind a watch on their health.
Status with_health(Host& host, Stores& stores, const std::function<Status(health::WatchedStores&)>& serve);

}  // namespace baton
