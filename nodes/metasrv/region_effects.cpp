// The effects: what the table has the metasrv do.
#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/base/overloaded.h"
#include "nodes/metasrv/region.h"
#include "nodes/rpc/node_info.h"

namespace baton::metasrv {

void Region::carry_out(const table::Effect<Int>& effect) {
  const Overloaded visitor{
      [&](const table::Store<Int>& e) { store(e.record); },
      [&](const table::Reload&) {
        services_.committer.get(route_key(id_), lifetime_.guard([this](const MetaStore::Item& item) {
          const auto stored = decode(item);
          if (!stored) return services_.committer.give_up(stored.error());
          take_stored(*stored);
          publish();
        }));
      },
      [&](const table::Finish<Int>& e) { finish(e); },
      [&](const table::KeepAsFollower<Int>& e) { new_follower_ = e.peer; },
      [&](const table::DropFollower<Int>& e) { dropped_follower_ = e.replica; },
      [&](const table::FindFollower<Int>& e) { find_follower(e.node); },
      [&](const table::GrantLease<Int>& e) { granted_ = e.epoch; },
      [&](const table::SendOpen<Int>& e) {
        pb::Instruction instruction;
        instruction.set_version(e.version.value);
        if (route().epoch() == 0) instruction.set_log_state(pb::Instruction::EMPTY);
        if (route().leader().replica() != 0) instruction.set_log_state(pb::Instruction::WRITTEN);
        const pb::Peer& leader = route().leader();
        instruction.set_is_orphan(leader.replica() != 0 && (!services_.datanodes.is_alive({leader.node()}) ||
                                                            services_.datanodes.has_lost(leader, id_)));
        *instruction.mutable_reached() = reached();
        instruct(pb::Instruction::OPEN, {.node = e.node}, std::move(instruction));
      },
      [&](const table::SendDowngrade<Int>& e) {
        pb::Instruction instruction;
        instruction.set_epoch(e.epoch.value);
        *instruction.mutable_candidate() = locate(e.successor);
        instruct(pb::Instruction::DOWNGRADE, e.leader, std::move(instruction));
      },
      [&](const table::SendUpgrade<Int>& e) {
        pb::Instruction instruction;
        instruction.set_epoch(e.epoch.value);
        instruction.set_last_entry_id(e.last_entry_id.value);
        *instruction.mutable_reached() = reached();
        instruct(pb::Instruction::UPGRADE, e.peer, std::move(instruction));
      },
      [&](const table::SendClose<Int>& e) {
        pb::Instruction instruction;
        instruction.set_version(e.version.value);
        instruct(pb::Instruction::CLOSE, e.peer, std::move(instruction));
      },
      [&](const table::InvalidateCaches&) { publish(); },
      [&](const table::NotifyDetector&) { services_.examine(id_); }};
  std::visit(visitor, effect);
}

pb::Reach Region::reached() const {
  pb::Reach reach;
  reach.set_epoch(reached_.epoch.value);
  reach.set_entry(reached_.entry.value);
  return reach;
}

void Region::instruct(pb::Instruction::Kind kind, const Peer& peer, pb::Instruction instruction) {
  instruction.set_kind(kind);
  instruction.set_region(id_.value);
  instruction.set_replica(peer.replica.value);
  services_.datanodes.send(peer.node, std::move(instruction));
}

void Region::find_follower(NodeId node) {
  const pb::Peer* follower = follower_on(node);
  if (follower != nullptr && services_.datanodes.is_alive(node)) {
    fire(table::FollowerFound<Int>{{follower->replica()}});
  } else {
    fire(table::NoFollower<Int>{});
  }
}

void Region::finish(const table::Finish<Int>& effect) {
  ended_ = procedure_;
  ended_->set_replay_lag_us(0);
  ended_->set_end_time_us(services_.wall_time_us());
  ended_->set_status(effect.outcome.is(table::Outcome::kDone) ? pb::Procedure::DONE : pb::Procedure::FAILED);
  if (effect.outcome.is(table::Outcome::kRolledBack)) ended_->set_error("rolled back: " + ended_->error());
}

void Region::store(const Record& record) {
  pb::RouteRecord next = to_stored(record, stored_, [this](const Peer& peer) { return locate(peer); });
  update_followers(next);
  *next.mutable_reached() = reached();

  Committer::Changes changes;
  const auto ended = std::exchange(ended_, std::nullopt);
  if (ended) {
    History::record(*ended, changes);
    next.mutable_route()->set_trouble(seeks_leader(*ended) ? ended->error() : "");
  }
  *next.mutable_procedure() = ended.value_or(*procedure_);
  pb::MetaRecord value;
  *value.mutable_route() = next;
  changes.push_back(put(route_key(id_), std::move(value), record.version - 1));

  auto landed = [this, next = std::move(next), version = record.version] {
    held_store_ = nullptr;
    take_durable(next);
    fire(table::Stored<Int>{version});
    resume();
  };
  services_.committer.try_commit(std::move(changes), lifetime_.guard([this, landed](bool committed) {
    const Duration held = held_until_ - services_.loop.now();
    if (!committed) {
      fire(table::Conflict<Int>{});
    } else if (held > Duration::zero() &&
               in<table::UpdateMetadataDown, table::UpdateMetadataUp, table::UpdateMetadataRollback>()) {
      held_store_ = landed;
      timer_.start(held, landed);
    } else {
      landed();
    }
  }));
}

void Region::update_followers(pb::RouteRecord& next) {
  auto& followers = *next.mutable_route()->mutable_followers();
  const auto remove = [&](auto unwanted) {
    const auto kept = std::remove_if(followers.begin(), followers.end(), unwanted);
    const auto removed = static_cast<int>(followers.end() - kept);
    followers.erase(kept, followers.end());
    return removed;
  };
  remove([&](const pb::Peer& each) { return !is_usable(each); });
  const ReplicaId dropped = std::exchange(dropped_follower_, {});
  int change = -remove([&](const pb::Peer& each) {
    return each.replica() == dropped.value || each.replica() == next.route().leader().replica();
  });
  if (const auto kept = std::exchange(new_follower_, std::nullopt)) {
    change += 1 - remove([&](const pb::Peer& each) { return each.node() == kept->node.value; });
    *followers.Add() = locate(*kept);
  }
  // What a failure or an operation takes away is made up for, and what a user takes away is not.
  const auto type = procedure_->type();
  if (type == pb::Procedure::REMOVE_FOLLOWER && next.step() == table::CloseFollower::kStored) change = -1;
  if (change == 0 || seeks_leader(*procedure_) || type == pb::Procedure::STANDBY ||
      !procedure_->parent().empty())
    return;
  next.set_followers_wanted(
      std::max(followers.size(), change < 0 ? next.followers_wanted() - 1 : next.followers_wanted()));
}

void Region::take_stored(const Stored& stored) {
  pb::RouteRecord record = stored.record.route();
  record.mutable_route()->set_region(id_.value);
  record.mutable_route()->set_version(stored.version.value);
  // A record from before `reached` may still know where the last move ended.
  note_reach(record.reached().epoch(),
             record.has_reached() ? record.reached().entry() : record.last_entry_id());
  procedure_.reset();
  if (record.step() != table::Idle::kStored) procedure_ = record.procedure();
  take_durable(std::move(record));
  BATON_CHECK(fire(table::Loaded<Int>{from_stored(stored_), clock(), {services_.longest_lease.count()}}));
  timer_.start({}, [this] { resume(); });
}

void Region::take_durable(pb::RouteRecord stored) {
  const bool was_running = stored_.step() != table::Idle::kStored;
  const bool same_followers = std::ranges::equal(route().followers(), stored.route().followers(), {},
                                                 &pb::Peer::replica, &pb::Peer::replica);
  const bool is_first = stored_.route().region() == 0;
  stored_ = std::move(stored);
  if (!same_followers && !is_first) publish();
  if (!was_running || stored_.step() != table::Idle::kStored) return;
  procedure_.reset();
  paused_since_.reset();
  if (!route().trouble().empty()) publish();
  services_.history.add(stored_.procedure());
  hooks_.on_end(*this, stored_.procedure());
}

void Region::resume() {
  if (context().stored != context().record.version) return;
  for (const auto& accepted : std::exchange(accepting_, {})) accepted();
  at_rest() ? services_.examine(id_) : drive();
}

void Region::publish() {
  pb::CatalogUpdate update;
  *update.add_routes() = route();
  services_.watchers.publish(std::move(update));
}

// A replica that the record does not name yet is one that its node has just announced.
pb::Peer Region::locate(const Peer& peer) const {
  if (const pb::Peer* known = find_peer(stored_, peer.replica)) return *known;
  const Datanodes::Node* node = services_.datanodes.find(peer.node);
  pb::Peer located = node != nullptr ? rpc::peer_on(node->info, peer.replica) : pb::Peer();
  located.set_node(peer.node.value);
  return located;
}

}  // namespace baton::metasrv
