#include "harness/sim/sim_cluster.h"

#include "harness/sim/sabotaged_log.h"
#include "harness/sim/watch.h"
#include "nodes/datanode/datanode.h"
#include "nodes/logservice/log_service.h"
#include "nodes/logservice/remote_log.h"
#include "nodes/metasrv/metasrv.h"
#include "nodes/router/router.h"

namespace baton::sim {
namespace {

constexpr const char* kLogAddress = "log";
// Small, so that a short run starts, frees and recovers many.
constexpr std::uint64_t kSegmentBytes = 8 << 10;
constexpr int kBalanceMovesPerMinute = 600;

// What nodes/datanode/memory_budget.h promises, but for the entries in flight: the budget, a quarter more for
// small regions, and one region's tail.
std::int64_t memory_bound(const Settings& settings) {
  return settings.memtable_bytes + settings.memtable_bytes / 4 + 5 * settings.flush_bytes;
}

}  // namespace

struct SimCluster::Life {
  Life(SimCluster& cluster, Host host)
      : process(cluster.world_, host),
        endpoint(cluster.network_, process, cluster.addresses_[host]),
        store(process, cluster.meta_),
        objects(process, cluster.objects_),
        engines(process, cluster.objects_, cluster.ledger_, memory_bound(cluster.settings_)) {}

  void end() {
    process.kill();
    router.reset();
    datanode.reset();
    metasrv.reset();
    log_service.reset();
    log.reset();
  }

  Process process;
  Endpoint endpoint;
  SimMetaStore store;
  SimObjects objects;
  SimEngines engines;
  std::unique_ptr<RemoteLog> log;
  std::unique_ptr<SabotagedLog> datanode_log;
  std::unique_ptr<LogService> log_service;
  std::unique_ptr<Metasrv> metasrv;
  std::unique_ptr<Datanode> datanode;
  std::unique_ptr<Router> router;
};

SimCluster::SimCluster(World& world, const Settings& settings, Watch& watch)
    : world_(world),
      settings_(settings),
      watch_(watch),
      network_(world),
      meta_{.contested = settings.metasrvs > 1},
      objects_(world),
      addresses_(world.hosts),
      living_(world.hosts.size()) {
  for (const Host host : hosts('d')) addresses_[host] = datanode_address(world.hosts[host]);
  for (Host host = kLogHost; host < living_.size(); ++host) restart(host);
}

SimCluster::~SimCluster() {
  for (Life& life : lives_) life.end();
  world_.scheduler.clear();
}

std::vector<Host> SimCluster::hosts(char role) const {
  std::vector<Host> found;
  for (Host host = 0; host < living_.size(); ++host) {
    if (world_.hosts[host].starts_with(role)) found.push_back(host);
  }
  return found;
}

std::string SimCluster::metasrv_addresses() const {
  std::string list;
  for (const Host host : hosts('m')) list += (list.empty() ? "" : ",") + addresses_[host];
  return list;
}

NodeId SimCluster::id_of(Host datanode) const {
  return {static_cast<std::int64_t>(datanode - this->datanode({}))};
}

std::optional<Host> SimCluster::office() const {
  return meta_.holder != nullptr ? std::optional(meta_.holder->host()) : std::nullopt;
}

Process* SimCluster::process(Host host) const {
  return living_[host] != nullptr ? &living_[host]->process : nullptr;
}

Router* SimCluster::router(Host host) const {
  return living_[host] != nullptr ? living_[host]->router.get() : nullptr;
}

SimEngines* SimCluster::engines(Host host) const {
  return living_[host] != nullptr ? &living_[host]->engines : nullptr;
}

void SimCluster::crash(Host host) {
  Life* life = std::exchange(living_[host], nullptr);
  if (life == nullptr) return;
  life->end();
  if (host == kLogHost) {
    std::mt19937_64 random(world_.random.next());
    disk_.mend();
    disk_.lose_power(random);
    if (world_.sabotaged(Sabotage::kLogSync)) disk_ = disk_at_start_;
  }
  if (on_crash) on_crash(host);
}

void SimCluster::restart(Host host, const std::string& address) {
  if (!address.empty()) addresses_[host] = address;
  for (Host other = kLogHost; other < living_.size(); ++other) {
    if (addresses_[other] != addresses_[host]) continue;
    crash(other);
    if (other != host) addresses_[other] = datanode_address(fmt::format("new place {}", lives_.size()));
  }
  Life& life = lives_.emplace_back(*this, host);
  living_[host] = &life;
  world_.running = host;
  life.process.set_drift(world_.random.between(-settings_.drift, settings_.drift));
  const std::string& name = world_.hosts[host];
  if (host == kLogHost) return start_log(life);
  const NodeId id{std::stoll(name.substr(1))};
  if (name.starts_with('m')) return start_metasrv(life, id);
  if (name.starts_with('d')) return start_datanode(life, id);
  life.router = std::make_unique<Router>(
      life.process, life.endpoint,
      RouterOptions{
          .id = id, .metasrv = metasrv_addresses(), .request_timeout = Duration(settings_.request_timeout)});
}

void SimCluster::terminate(Host datanode, Duration deadline) {
  Life* life = living_[datanode];
  if (life == nullptr) return;
  life->process.post([this, life, datanode, deadline] {
    const auto stop = [this, datanode] { crash(datanode); };
    life->process.schedule(deadline, stop);
    life->datanode->leave([this, life, stop](const std::string&) {
      world_.reach("a datanode was told that it could stop");
      life->process.post(stop);
    });
  });
}

void SimCluster::resign() {
  if (const auto host = office(); host && living_[*host] != nullptr) living_[*host]->store.resign();
}

bool SimCluster::damage_log(const std::string& bytes) {
  const auto files = disk_.list().value();
  for (auto file = files.rbegin(); file != files.rend(); ++file) {
    const std::size_t at = disk_.bytes(file->name).rfind(bytes);
    if (at == std::string::npos) continue;
    const std::string flipped(1, static_cast<char>(bytes.front() ^ 1));
    return disk_.write(file->name, at, flipped) && disk_.sync(file->name);
  }
  return false;
}

void SimCluster::start_log(Life& life) {
  disk_at_start_ = disk_;
  const auto on_fatal = [this](const Error&) {
    world_.reach("the log lost power in the middle of a write");
    crash(kLogHost);
  };
  auto service = LogService::open(life.process, life.endpoint, disk_, on_fatal,
                                  {.segment_bytes = kSegmentBytes,
                                   .large_entry_bytes = static_cast<std::size_t>(settings_.side_file_bytes)});
  if (service) {
    life.log_service = std::move(*service);
  } else if (service.error().code == Code::kUnavailable) {
    world_.reach("the log lost power during its recovery");
    crash(kLogHost);
  } else {
    world_.violate({"no-lost-write", "the log does not open: " + service.error().message});
  }
}

void SimCluster::start_metasrv(Life& life, NodeId id) {
  life.log = std::make_unique<RemoteLog>(life.process, life.endpoint, kLogAddress);
  const auto bind_stores = [this, &life](const std::string& cluster, bool is_new, const Done<>& done) {
    if (is_new && cluster_id_.empty()) cluster_id_ = cluster;
    const Status bound = cluster == cluster_id_
                             ? Status()
                             : fail(Code::kInvalidArguments, "the stores seem another cluster's");
    life.process.post([done, bound] { done(bound); });
  };
  MetasrvOptions options{.id = id,
                         .lease = Duration(settings_.lease),
                         .procedure_timeout = Duration(settings_.procedure_timeout),
                         .max_moves = static_cast<int>(settings_.max_moves),
                         .bind_stores = bind_stores,
                         .observer = &watch_};
  options.on_procedure_end = [this](const pb::Procedure& ended) { on_procedure_end(ended); };
  options.accept_old_metadata = settings_.accept_old_metadata != 0;
  if (settings_.balance > 0) {
    options.auto_balance = true;
    options.load_window = options.balance_cooldown = Duration(settings_.balance);
    options.balance_moves_per_minute = kBalanceMovesPerMinute;
  }
  life.metasrv = std::make_unique<Metasrv>(
      life.process, life.endpoint, life.store, *life.log, life.objects, options,
      [this](const Error& error) { world_.violate({"never-stuck", "a metasrv gave up: " + error.message}); });
}

void SimCluster::start_datanode(Life& life, NodeId id) {
  life.log = std::make_unique<RemoteLog>(life.process, life.endpoint, kLogAddress);
  life.datanode_log = std::make_unique<SabotagedLog>(world_, watch_, *life.log);
  DatanodeOptions options{
      .id = id,
      .metasrv = metasrv_addresses(),
      .flush_bytes = settings_.flush_bytes,
      .flush_entries = settings_.flush_entries,
      .flush_interval = Duration(settings_.flush_interval),
      .log_retention = Duration(settings_.log_retention),
      .delete_delay = Duration(settings_.delete_delay),
      .max_queued_bytes = settings_.max_queued_bytes,
      .recent_changes_bytes = settings_.recent_bytes,
      .observer = &watch_,
      .memtable_bytes = world_.sabotaged(Sabotage::kRegionLimits) ? kLargestSize : settings_.memtable_bytes};
  if (settings_.accept_log_loss != 0) options.accept_log_loss = "all";
  if (settings_.zones > 0) options.zone = fmt::format("z{}", (id.value - 1) % settings_.zones + 1);
  options.row_passes = [this](std::string_view value, std::string_view test) {
    return value == test || world_.sabotaged(Sabotage::kBlindCompare);
  };
  life.datanode = std::make_unique<Datanode>(life.process, life.endpoint, *life.datanode_log, life.engines,
                                             life.objects, std::move(options));
}

}  // namespace baton::sim
