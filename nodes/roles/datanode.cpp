#include "nodes/datanode/datanode.h"

#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/adapters/posix/directory_lock.h"
#include "nodes/local/layout.h"
#include "nodes/local/waiting.h"
#include "nodes/logservice/remote_log.h"
#include "nodes/roles/host.h"
#include "nodes/table/condition.h"
#include "nodes/trace/recorder.h"

namespace baton {
namespace {

struct DatanodeParts {
  std::optional<DirectoryLock> lock;
  std::unique_ptr<DirectoryStore> store;
  std::optional<PooledObjects> objects;
  std::unique_ptr<RocksEngineFactory> engines;
  std::optional<RemoteLog> log;
  std::shared_ptr<StepObserver<core::replica::Table>> recorder;
  std::optional<Datanode> node;
};

}  // namespace

Status run_datanode(const DatanodeSettings& settings) {
  const auto directory = storage_directory("--dir", settings.directory);
  const auto objects = storage_directory("--objects", settings.objects);
  BATON_TRY(directory);
  BATON_TRY(objects);
  if (std::ranges::mismatch(*directory, *objects).in1 == directory->end())
    return fail(Code::kInvalidArguments,
                "--objects must lie outside --dir, which is a cache that may be wiped");
  BATON_TRY(check_peer_address("--log", settings.log));
  BATON_TRY(check_peer_address("--metasrv", settings.node.metasrv));
  RocksOptions engine = settings.engine;
  engine.cache_directory = *directory;

  const auto started = Host::start(fmt::format("datanode {}", settings.node.id.value), settings.host);
  BATON_TRY(started);
  Host& host = **started;
  return host.run<DatanodeParts>([&](DatanodeParts& parts) -> Status {
    // The lock comes first, because opening the engines empties the cache.
    BATON_TRY(keep(parts.lock, once_free([&] { return DirectoryLock::acquire(*directory); })));
    BATON_TRY(keep(parts.store, DirectoryStore::open(*objects)));
    BATON_TRY(keep(parts.engines, RocksEngineFactory::open(host.loop(), *parts.store, engine)));
    parts.objects.emplace(host.loop(), *parts.store);
    parts.log.emplace(host.loop(), host.transport(), settings.log);
    BATON_TRY(keep(parts.recorder,
                   trace::record<core::replica::Table>(host.loop(), settings.trace, settings.node.id)));
    DatanodeOptions options = settings.node;
    options.object_store = parts.store->identity();
    options.row_passes = table::row_passes;
    options.observer = parts.recorder.get();
    parts.node.emplace(host.loop(), host.transport(), *parts.log, *parts.engines, *parts.objects, options);
    return {};
  });
}

}  // namespace baton
