#include "nodes/metasrv/route_record.h"

namespace baton::metasrv {
namespace {

using core::procedure::RouteStatus;
static_assert(static_cast<int>(RouteStatus::kActive) == pb::Route::ACTIVE &&
              static_cast<int>(RouteStatus::kDowngrading) == pb::Route::DOWNGRADING &&
              static_cast<int>(RouteStatus::kPassive) == pb::Route::PASSIVE);

Peer peer_of(const pb::Peer& peer) { return {{peer.node()}, {peer.replica()}}; }

}  // namespace

Record from_stored(const pb::RouteRecord& stored) {
  const pb::Route& route = stored.route();
  Record record;
  record.version = {route.version()};
  record.step = stored.step();
  record.status = static_cast<RouteStatus>(route.status());
  record.epoch = {route.epoch()};
  record.leader = peer_of(route.leader());
  record.candidate = peer_of(stored.candidate());
  record.old_leader = peer_of(stored.old_leader());
  record.close_old_leader = stored.close_old_leader();
  record.leader_may_unreachable = stored.leader_may_unreachable();
  record.last_entry_id = {stored.last_entry_id()};
  return record;
}

pb::RouteRecord to_stored(const Record& record, pb::RouteRecord previous,
                          const std::function<pb::Peer(const Peer&)>& locate) {
  pb::RouteRecord stored = std::move(previous);
  pb::Route& route = *stored.mutable_route();
  route.set_version(record.version.value);
  route.set_status(static_cast<pb::Route::Status>(record.status.value));
  route.set_epoch(record.epoch.value);
  if (record.status.is(RouteStatus::kActive)) route.set_leader_epoch(record.epoch.value);
  *route.mutable_leader() = locate(record.leader);
  stored.set_step(static_cast<int>(record.step.value));
  *stored.mutable_candidate() = locate(record.candidate);
  *stored.mutable_old_leader() = locate(record.old_leader);
  stored.set_close_old_leader(record.close_old_leader.is(true));
  stored.set_leader_may_unreachable(record.leader_may_unreachable.is(true));
  stored.set_last_entry_id(record.last_entry_id.value);
  return stored;
}

const pb::Peer* find_peer(const pb::RouteRecord& stored, ReplicaId replica) {
  if (replica == ReplicaId{}) return nullptr;
  for (const pb::Peer* peer : {&stored.route().leader(), &stored.candidate(), &stored.old_leader()}) {
    if (peer->replica() == replica.value) return peer;
  }
  for (const pb::Peer& peer : stored.route().followers()) {
    if (peer.replica() == replica.value) return &peer;
  }
  return nullptr;
}

}  // namespace baton::metasrv
