#include "nodes/metasrv/metasrv.h"

#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/adapters/sqlite/sqlite_meta_store.h"
#include "nodes/local/layout.h"
#include "nodes/local/waiting.h"
#include "nodes/logservice/remote_log.h"
#include "nodes/roles/host.h"
#include "nodes/trace/recorder.h"

namespace baton {
namespace {

struct MetasrvParts {
  std::unique_ptr<SqliteMetaStore> meta;
  std::unique_ptr<DirectoryStore> store;
  std::optional<PooledObjects> objects;
  std::optional<RemoteLog> log;
  std::shared_ptr<StepObserver<core::procedure::Table>> recorder;
  std::optional<Metasrv> node;
};

}  // namespace

Status run_metasrv(const MetasrvSettings& settings) {
  const auto meta = storage_directory("--meta", settings.meta);
  const auto objects = storage_directory("--objects", settings.objects);
  BATON_TRY(meta);
  BATON_TRY(objects);
  BATON_TRY(check_peer_address("--log", settings.log));
  const auto started = Host::start(fmt::format("metasrv {}", settings.node.id.value), settings.host);
  BATON_TRY(started);
  Host& host = **started;
  return host.run<MetasrvParts>([&](MetasrvParts& parts) -> Status {
    BATON_TRY(keep(parts.meta, once_free([&] { return SqliteMetaStore::open(host.loop(), *meta); })));
    BATON_TRY(keep(parts.store, DirectoryStore::open(*objects)));
    parts.objects.emplace(host.loop(), *parts.store);
    parts.log.emplace(host.loop(), host.transport(), settings.log);
    BATON_TRY(keep(parts.recorder,
                   trace::record<core::procedure::Table>(host.loop(), settings.trace, settings.node.id)));
    MetasrvOptions options = settings.node;
    options.object_store = parts.store->identity();
    options.observer = parts.recorder.get();
    parts.node.emplace(host.loop(), host.transport(), *parts.meta, *parts.log, *parts.objects, options,
                       host.on_fatal());
    return {};
  });
}

}  // namespace baton
