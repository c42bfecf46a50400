#include "nodes/metasrv/metasrv.h"

#include "nodes/adapters/etcd/etcd_meta_store.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/adapters/sqlite/sqlite_meta_store.h"
#include "nodes/backends/binder.h"
#include "nodes/backends/stamps.h"
#include "nodes/base/url.h"
#include "nodes/local/location.h"
#include "nodes/local/waiting.h"
#include "nodes/roles/node_metrics.h"
#include "nodes/roles/stores.h"
#include "nodes/trace/recorder.h"

namespace baton {
namespace {

struct MetasrvParts {
  std::optional<PooledObjects> objects;
  std::shared_ptr<StepObserver<core::procedure::Table>> recorder;
  std::optional<Binder> binder;
  std::optional<Metasrv> node;
};

Result<std::unique_ptr<MetaStore>> open_meta(Host& host, const std::string& location,
                                             Duration election_timeout) {
  if (scheme_of(location).empty())
    return once_free(
        [&] { return SqliteMetaStore::open(host.loop(), *storage_directory("--meta", location)); });
  return EtcdMetaStore::open(host.loop(), location, {host.transport().address(), election_timeout})
      .map_error([](const Error& error) { return Error{error.code, "--meta: " + error.message}; });
}

Status serve(Host& host, const MetasrvSettings& settings, Stores& stores, health::WatchedStores& watched,
             const std::string& found) {
  return host.run<MetasrvParts>([&](MetasrvParts& parts) -> Status {
    MetaStore& meta = *watched.meta;
    parts.objects.emplace(host.loop(), watched.objects);
    BATON_TRY(keep(parts.recorder,
                   trace::record<core::procedure::Table>(host.loop(), settings.trace, settings.node.id)));
    MetasrvOptions options = settings.node;
    options.new_cluster = std::exchange(options.cluster, found);
    options.object_store = stores.object_identity();
    parts.binder.emplace(host.loop(), stores, meta, settings.node.cluster, found);
    options.bind_stores = std::bind_front(&Binder::bind, &*parts.binder);
    options.observer = parts.recorder.get();
    options.health = &watched.board;
    measure_metasrv(host, parts.node, options);
    parts.node.emplace(host.loop(), host.transport(), meta, watched.log, *parts.objects, options,
                       host.on_fatal());
    return {};
  });
}

}  // namespace

Status run_metasrv(const MetasrvSettings& settings) {
  const auto location = read_location("--meta", settings.meta);
  BATON_TRY(location);
  BATON_TRY(check_scheme("--meta", *location));
  BATON_TRY(check_cluster_id(settings.node.cluster));
  auto stores = Stores::plan(settings.log, settings.objects);
  BATON_TRY(stores);
  const auto started = Host::start(fmt::format("metasrv {}", settings.node.id.value), settings.host);
  BATON_TRY(started);
  Host& host = **started;

  Result<std::unique_ptr<MetaStore>> meta;
  host.runtime().call([&] { meta = open_meta(host, *location, settings.election_timeout); });
  BATON_TRY(meta);
  Status status = with_stores(
      host, std::move(*stores), settings.node.cluster, /*needs_id=*/false,
      [&](Stores& opened, const std::string& found) {
        return with_health(host, opened, [&](health::WatchedStores& watched) {
          host.runtime().call([&] { watched.meta.emplace(host.loop(), watched.board, **meta, *location); });
          return serve(host, settings, opened, watched, found);
        });
      });
  host.runtime().call([&] { meta->reset(); });
  return status;
}

}  // namespace baton
