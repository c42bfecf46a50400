#include "nodes/metasrv/regions.h"

#include <absl/strings/numbers.h>

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/base/names.h"
#include "nodes/metasrv/outages.h"
#include "nodes/rpc/node_info.h"

namespace baton::metasrv {
namespace {

const std::set<RegionId>& regions_at(const std::map<NodeId, std::set<RegionId>>& index, NodeId node) {
  static const std::set<RegionId> none;
  const auto it = index.find(node);
  return it == index.end() ? none : it->second;
}

void log_end(const pb::Procedure& procedure) {
  if (procedure.status() != pb::Procedure::DONE) {
    return logging::warn("region {}: procedure {}, to datanode {}, has failed: {}", procedure.region(),
                         procedure.id(), procedure.to_node(), procedure.error());
  }
  logging::info("region {}: procedure {}, to datanode {}, is done after {} us ({})", procedure.region(),
                procedure.id(), procedure.to_node(), procedure.end_time_us() - procedure.start_time_us(),
                procedure.reason());
}

}  // namespace

std::string procedure_id(std::uint64_t token, RegionId region) {
  constexpr std::uint64_t kOddScrambler = 0x9e3779b97f4a7c15;
  const std::string hex =
      fmt::format("{:016x}{:016x}", token * kOddScrambler, token ^ static_cast<std::uint64_t>(region.value));
  return fmt::format("{}-{}-{}-{}-{}", hex.substr(0, 8), hex.substr(8, 4), hex.substr(12, 4),
                     hex.substr(16, 4), hex.substr(20));
}

pb::Procedure new_procedure(const Services& services, std::uint64_t token, const Region& region, NodeId to,
                            Duration timeout) {
  pb::Procedure procedure;
  procedure.set_id(procedure_id(token, region.id()));
  procedure.set_region(region.id().value);
  procedure.set_from_node(region.route().leader().node());
  procedure.set_to_node(to.value);
  procedure.set_start_time_us(services.wall_time_us());
  procedure.set_deadline_us(procedure.start_time_us() + timeout.count());
  return procedure;
}

pb::Procedure own_procedure(const Services& services, const Region& region, NodeId to,
                            pb::Procedure::Type type, const std::string& reason) {
  pb::Procedure procedure = new_procedure(services, static_cast<std::uint64_t>(rpc::random_id(services.loop)),
                                          region, to, services.options.procedure_timeout);
  procedure.set_type(type);
  procedure.set_reason(reason);
  return procedure;
}

Regions::Regions(Services& services, OnEnd on_end)
    : services_(services),
      hooks_{.on_transition = [this](const Region& region) { index(region); },
             .on_end =
                 [this, on_end = std::move(on_end)](const Region& region, const pb::Procedure& procedure) {
                   index(region);
                   log_end(procedure);
                   on_end(region.id(), procedure);
                 }} {}

void Regions::add(const pb::Table& table, RegionId id, const Stored& stored) {
  const pb::RouteRecord& record = stored.record.route();
  for (const pb::Peer* peer : {&record.route().leader(), &record.candidate()}) {
    services_.datanodes.remember(*peer);
  }
  for (const pb::Peer& follower : record.route().followers()) services_.datanodes.remember(follower);
  int standbys = 0;
  const auto option = table.options().find(kStandbysOption);
  if (option != table.options().end() && !absl::SimpleAtoi(option->second, &standbys)) standbys = 0;
  by_id_[id.value] = &regions_.try_emplace(id, services_, hooks_, id, stored, standbys).first->second;
}

void Regions::remove(RegionId id) {
  discard(id, regions_.at(id).procedure());
  unindex(id);
  by_id_.erase(id.value);
  regions_.erase(id);
  services_.examine(id);
}

void Regions::discard(RegionId id, const std::optional<pb::Procedure>& running) {
  Committer::Changes changes{erase(route_key(id))};
  if (!running) return services_.committer.commit(std::move(changes));
  cut_short_[running->id()] = *running;
  pb::Procedure ended = *running;
  ended.set_status(pb::Procedure::FAILED);
  ended.set_error("the table was dropped");
  ended.clear_blocked_by();
  ended.set_end_time_us(services_.wall_time_us());
  History::record(ended, changes);
  services_.committer.commit(std::move(changes), [this, ended] {
    cut_short_.erase(ended.id());
    services_.history.add(ended);
  });
}

// An idle metasrv spends its time here, on cache misses. So it fetches each region a few steps ahead.
std::vector<Datanodes::Lease> Regions::grant(const Datanodes::Roster& roster, Duration lease) {
  constexpr std::size_t kAhead = 8;
  std::vector<Region*> found(roster.size());
  std::ranges::transform(roster, found.begin(), [this](const auto& each) { return find(each.first); });
  // One reading will do, since the holder counts from when it sent the heartbeat, which is earlier still.
  const Instant now = services_.loop.now();
  std::vector<Datanodes::Lease> leases;
  leases.reserve(roster.size());
  for (std::size_t i = 0; i < roster.size(); ++i) {
    if (i + kAhead < found.size() && found[i + kAhead] != nullptr) found[i + kAhead]->prefetch();
    const auto& [id, replica] = roster[i];
    if (const auto epoch = found[i] != nullptr ? found[i]->grant(replica, now, lease) : std::nullopt)
      leases.push_back({id, replica, *epoch});
  }
  return leases;
}

Region* Regions::find(RegionId id) {
  const auto it = by_id_.find(id.value);
  return it == by_id_.end() ? nullptr : it->second;
}

const std::set<RegionId>& Regions::homed_on(NodeId node) const { return regions_at(homed_on_, node); }

const std::set<RegionId>& Regions::followed_on(NodeId node) const { return regions_at(followed_on_, node); }

void Regions::drive_running() {
  for (const RegionId id : std::vector(running_.begin(), running_.end())) regions_.at(id).drive();
}

std::optional<pb::Procedure> Regions::procedure(const std::string& id) const {
  if (const pb::Procedure* ended = services_.history.find(id)) return *ended;
  if (const auto it = cut_short_.find(id); it != cut_short_.end()) return it->second;
  for (const RegionId region : running_) {
    const Region& each = regions_.at(region);
    if (each.running() != nullptr && each.running()->id() == id) return each.procedure();
  }
  return std::nullopt;
}

void Regions::describe_regions(pb::Description& description) const {
  const Datanodes& datanodes = services_.datanodes;
  for (const auto& [id, region] : regions_) {
    pb::RegionState& state = *description.add_regions();
    pb::Route& route = *state.mutable_route() = region.route();
    route.clear_followers();
    for (const pb::Peer& follower : region.route().followers()) {
      if (region.follower_on({follower.node()}) != nullptr) *route.add_followers() = follower;
    }
    state.set_unserved(why_unserved(services_, region.route()));
    if (!state.unserved().empty() && region.running() != nullptr && seeks_leader(*region.running()))
      health::add_clause(*state.mutable_unserved(), failing_stores(services_, *region.running()));
    *state.mutable_load() = region.load();
    const NodeId leader{route.leader().node()};
    if (const auto* report = datanodes.replica_on(leader, id))
      *state.mutable_statistics() = report->statistics();
    if (leader != NodeId{} && datanodes.is_unreachable(leader))
      state.set_down_us(datanodes.silence(leader).count());
    // The stored route is active between two attempts at a failover, though nothing serves it.
    if (!route.trouble().empty() &&
        (datanodes.is_unreachable(leader) || datanodes.has_lost(route.leader(), id))) {
      route.set_status(pb::Route::PASSIVE);
    }
  }
}

void Regions::describe_procedures(int newest, pb::Description& description) const {
  services_.history.describe(newest, description);
  for (const RegionId id : running_) {
    auto running = regions_.at(id).procedure();
    if (running && running->type() != pb::Procedure::CREATION)
      *description.add_procedures() = std::move(*running);
  }
  auto& procedures = *description.mutable_procedures();
  std::stable_sort(procedures.pointer_begin(), procedures.pointer_end(),
                   [](const auto* a, const auto* b) { return a->start_time_us() < b->start_time_us(); });
}

void Regions::index(const Region& region) {
  unindex(region.id());
  Places& places = places_[region.id()] = {region.home()};
  for (const pb::Peer& follower : region.route().followers()) places.followers.push_back({follower.node()});
  if (region.is_adding_follower()) places.followers.push_back(region.candidate());
  homed_on_[places.home].insert(region.id());
  for (const NodeId node : places.followers) followed_on_[node].insert(region.id());
  if (!region.at_rest()) running_.insert(region.id());
}

void Regions::unindex(RegionId id) {
  if (const auto places = places_.extract(id)) {
    homed_on_[places.mapped().home].erase(id);
    for (const NodeId node : places.mapped().followers) followed_on_[node].erase(id);
  }
  running_.erase(id);
}

}  // namespace baton::metasrv
