#include "nodes/metrics/stores.h"

#include <absl/strings/ascii.h>

namespace baton::metrics {
namespace {

Labels labels_of(const pb::StoreHealth& store) {
  return {{"store", absl::AsciiStrToLower(pb::StoreHealth::Kind_Name(store.kind()))}, {"name", store.name()}};
}

bool works(const pb::StoreHealth& store) { return store.status() == pb::StoreHealth::ALIVE; }

}  // namespace

void write_own_stores(Page& page, const health::Stores& stores, WallTime now) {
  page.gauge("baton_store_up", "Whether this node can use the store.");
  for (const pb::StoreHealth& store : stores) page.add(works(store), labels_of(store));
  page.gauge("baton_store_down_seconds", "For how long it has been unable to.");
  for (const pb::StoreHealth& store : stores) {
    const Seconds span = works(store) ? Duration() : now - WallTime(Duration(store.since_us()));
    page.add(span.count(), labels_of(store));
  }
}

void write_cluster_stores(Page& page, const health::Stores& stores) {
  page.gauge("baton_store_failing_nodes",
             "Of the live datanodes and this metasrv, those that cannot use it.");
  for (const pb::StoreHealth& store : stores) page.add(store.failing_for_size(), labels_of(store));
}

}  // namespace baton::metrics
