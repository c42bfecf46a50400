// One region on the metasrv: it turns what happens into events of the procedure table, and carries out the
// effects. Beside the table's record it keeps the account of the procedure that users see.
#pragma once

#include "core/procedure/table.h"
#include "nodes/base/table_runner.h"
#include "nodes/metasrv/load_meter.h"
#include "nodes/metasrv/route_record.h"
#include "nodes/metasrv/services.h"
#include "nodes/ports/objects.h"

namespace baton::metasrv {

namespace table = core::procedure;

// Whether the metasrv has started it, to give the region a leader.
inline bool seeks_leader(const pb::Procedure& procedure) {
  return procedure.type() == pb::Procedure::FAILOVER || procedure.type() == pb::Procedure::CREATION;
}

class Region {
 public:
  struct Hooks {
    std::function<void(Region&)> on_transition;
    std::function<void(Region&, const pb::Procedure&)> on_end;
  };

  // An empty `stored` is a region that nobody has led.
  Region(Services& services, const Hooks& hooks, RegionId id, const Stored& stored, int standbys);

  // Each takes a procedure with its id, type, reason, deadline and step delay, and needs at_rest().
  void migrate(const pb::Migrate& request, pb::Procedure procedure);
  void fail_over(NodeId to, pb::Procedure procedure);
  void add_follower(pb::Procedure procedure);
  void remove_follower(const pb::Peer& follower, pb::Procedure procedure);
  // Gives up the opening of a follower, if that is what is running.
  void cancel_follower(const std::string& cause);
  // Runs `accepted` once the running procedure cannot be forgotten.
  void when_accepted(std::function<void()> accepted);
  // Ends the running procedure's time, so that the table treats it as one that has timed out. Fails if that
  // would undo nothing.
  Status cancel(std::uint64_t token);
  bool is_cancelled_for_good() const {
    return procedure_ && stored_.procedure().id() == procedure_->id() &&
           stored_.procedure().cancel_token() != 0;
  }
  // Runs `task` once the record is next durable.
  void after_next_store(std::function<void()> task) { accepting_.push_back(std::move(task)); }

  // Takes the running procedure as far as it can go now.
  void drive();
  void receive(const pb::InstructionReply& reply);
  std::optional<Epoch> grant(ReplicaId replica, Instant now, Duration lease);
  // Starts to load what grant() touches into the cache.
  void prefetch() const;
  void close_stray(const Peer& peer);
  // Tells the leader of a region at rest to take up its epoch.
  void remind_leader();
  void note_report(const pb::ReplicaReport& report);
  // Whether the reply knows of an epoch that this metadata has not issued, or has issued a second time.
  bool is_behind(const pb::InstructionReply& reply) const;

  RegionId id() const { return id_; }
  // As it is in the store.
  const pb::Route& route() const { return stored_.route(); }
  bool at_rest() const;
  bool is_adding_follower() const { return in<table::OpenFollower>(); }
  // Of the route, and neither lost nor given up. Null if there is none there.
  const pb::Peer* follower_on(NodeId node) const;
  // Whether the route lists it.
  bool is_follower(ReplicaId replica) const;
  int followers_wanted() const { return std::max(standbys_, stored_.followers_wanted()); }
  bool lacks_followers() const;
  // Whether a follower that a user asked for has been lost, and has left the route with no other in its
  // place.
  bool misses_a_follower() const { return stored_.followers_wanted() > route().followers_size(); }
  NodeId candidate() const { return context().record.candidate.node; }
  // The node that leads it, or is about to.
  NodeId home() const;
  // None if no procedure is running.
  std::optional<pb::Procedure> procedure() const;
  // The same, as it is stored and with no copy.
  const pb::Procedure* running() const { return procedure_ ? &*procedure_ : nullptr; }
  pb::Load load() const { return meter_.load(services_.loop.now()); }
  // Whether its last procedure, which may have failed, ended so recently.
  bool has_moved_within(Duration span) const;

 private:
  using Int = std::int64_t;

  bool fire(const core::EventOf<table::Table>& event, const std::string& cause = {});
  bool fire_failures();
  void enter_step();
  void note_pause(const pb::InstructionReply& reply);
  void note_reach(std::int64_t epoch, std::int64_t entry) {
    reached_ = std::max(reached_, Reach{{epoch}, {entry}});
  }
  pb::Reach reached() const;
  void carry_out(const table::Effect<Int>& effect);
  void instruct(pb::Instruction::Kind kind, const Peer& peer, pb::Instruction instruction);
  void find_follower(NodeId node);
  void finish(const table::Finish<Int>& effect);
  void store(const Record& record);
  void update_followers(pb::RouteRecord& next);
  bool is_usable(const pb::Peer& follower) const;
  void take_stored(const Stored& stored);
  void take_durable(pb::RouteRecord stored);
  void resume();
  void publish();
  pb::Peer locate(const Peer& peer) const;

  const table::Context<Int>& context() const { return runner_.machine().context; }
  template <class... States>
  bool in() const {
    return runner_.machine().in<States...>();
  }
  core::Micros<Int> clock() const { return {services_.loop.now().time_since_epoch().count()}; }

  Services& services_;
  const Hooks& hooks_;
  RegionId id_;
  int standbys_;                  // The table's option.
  std::optional<Epoch> granted_;  // Beside the rest of what a heartbeat touches.
  TableRunner<table::Table> runner_;
  pb::RouteRecord stored_;
  std::optional<pb::Procedure> procedure_;  // It stays running until its end is durable.
  std::optional<pb::Procedure> ended_;      // For the next store.
  std::optional<Peer> new_follower_;        // For the next store.
  ReplicaId dropped_follower_;              // For the next store.
  std::vector<std::function<void()>> accepting_;
  Instant held_until_;     // The end of the step delay.
  Loop::Task held_store_;  // What follows a store whose end the step delay is holding back.
  LoadMeter meter_;
  Reach reached_;
  std::optional<Instant> paused_since_;  // While no datanode has reported the pause's end.
  Timer timer_;
  Lifetime lifetime_;
};

}  // namespace baton::metasrv
