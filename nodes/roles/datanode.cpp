#include "nodes/datanode/datanode.h"

#include <future>

#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/adapters/posix/directory_lock.h"
#include "nodes/base/logging.h"
#include "nodes/local/location.h"
#include "nodes/local/waiting.h"
#include "nodes/roles/node_metrics.h"
#include "nodes/roles/stores.h"
#include "nodes/table/condition.h"
#include "nodes/trace/recorder.h"

namespace baton {
namespace {

struct DatanodeParts {
  std::optional<PooledObjects> objects;
  std::unique_ptr<RocksEngineFactory> engines;
  std::shared_ptr<StepObserver<core::replica::Table>> recorder;
  std::optional<Datanode> node;
};

Status check_regions(const std::string& list) {
  if (list == "all" || list.find_first_not_of("0123456789,") == std::string::npos) return {};
  return fail(Code::kInvalidArguments, "--accept-log-loss takes region ids with commas between them, or all");
}

// After a SIGTERM: waits until the node has nothing left, the timeout has passed or another signal has come.
void drain(Host& host, Datanode& node, Duration timeout) {
  if (stop_is_urgent() || timeout == Duration::zero()) return;
  logging::info("draining first, for {} ms at most; another signal stops it at once", timeout.count() / 1000);
  const auto farewell = std::make_shared<std::promise<std::string>>();
  std::future<std::string> why = farewell->get_future();
  host.runtime().call(
      [&] { node.leave([farewell](const std::string& cause) { farewell->set_value(cause); }); });
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  while (why.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) {
    if (stop_is_urgent() || std::chrono::steady_clock::now() >= deadline)
      return logging::warn("stopping before the drain is done; the regions that are left will fail over");
  }
  logging::info("the drain is over: {}", why.get());
}

Status serve(Host& host, const DatanodeSettings& settings, const RocksOptions& engine, const Stores& stores,
             health::WatchedStores& watched, const std::string& cluster) {
  const auto open = [&](DatanodeParts& parts) -> Status {
    BATON_TRY(keep(parts.engines, RocksEngineFactory::open(host.loop(), watched.objects, engine)));
    parts.objects.emplace(host.loop(), watched.objects);
    BATON_TRY(keep(parts.recorder,
                   trace::record<core::replica::Table>(host.loop(), settings.trace, settings.node.id)));
    DatanodeOptions options = settings.node;
    options.cluster = cluster;
    options.object_store = stores.object_identity();
    options.row_passes = table::row_passes;
    options.observer = parts.recorder.get();
    options.health = &watched.board;
    parts.node.emplace(host.loop(), host.transport(), watched.log, *parts.engines, *parts.objects, options);
    measure_datanode(host, *parts.node, watched.log, watched.board, engine.cache_directory);
    return {};
  };
  return host.run<DatanodeParts>(
      open, [&](DatanodeParts& parts) { drain(host, *parts.node, settings.drain_timeout); });
}

}  // namespace

Status run_datanode(const DatanodeSettings& settings) {
  const auto directory = storage_directory("--dir", settings.directory);
  BATON_TRY(directory);
  auto stores = Stores::plan(settings.log, settings.objects);
  BATON_TRY(stores);
  const std::filesystem::path objects = (*stores)->objects_location();
  if (std::ranges::mismatch(*directory, objects).in1 == directory->end())
    return fail(Code::kInvalidArguments,
                "--objects must lie outside --dir, which is a cache that may be wiped");
  BATON_TRY(check_metasrv_addresses(settings.node.metasrv));
  BATON_TRY(check_regions(settings.node.accept_log_loss));
  RocksOptions engine = settings.engine;
  engine.cache_directory = *directory;

  const auto started = Host::start(fmt::format("datanode {}", settings.node.id.value), settings.host);
  BATON_TRY(started);
  Host& host = **started;
  // The lock comes first, because opening the engines empties the cache.
  const auto lock = once_free([&] { return DirectoryLock::acquire(*directory); });
  BATON_TRY(lock);
  return with_stores(host, std::move(*stores), settings.node.cluster, /*needs_id=*/true,
                     [&](Stores& opened, const std::string& cluster) {
                       return with_health(host, opened, [&](health::WatchedStores& watched) {
                         return serve(host, settings, engine, opened, watched, cluster);
                       });
                     });
}

}  // namespace baton
