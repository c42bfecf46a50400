// A replica's datanode: where the table's events come from, and what its effects do.
//
// An event with no `offer` of its own can arrive at any time with any values. Each effect has a `carry_out`,
// so a new one does not compile until this says what it does.
#pragma once

#include "spec/answers.h"
#include "spec/flow.h"
#include "spec/messages.h"

namespace baton::spec {

// Gives `use` the event by which a replica replays this entry.
template <class Int>
void as_event(const Int& id, const Entry<Int>& entry, auto use) {
  if (entry.kind == kData) return use(replica::DataEntry<Int>{{id}});
  if (entry.kind == kStop) return use(replica::StopEntry<Int>{{id}});
  if (entry.kind == kConfig) {
    return use(replica::ConfigEntry<Int>{{id}, {entry.body.epoch}, {entry.body.writer}});
  }
  use(replica::CheckpointEntry<Int>{{id}, {entry.body.covers}});
}

template <class W>
class Datanode {
  using Int = typename W::Int;
  template <template <class> class Event>
  using Tag = mp11::mp_identity<Event<Int>>;

 public:
  Datanode(W& w, const Int& id) : w_(w), id_(id) {}

  template <class Event>
  void offer(mp11::mp_identity<Event>) {
    w_.template any_of_type<Event>([&](const Event& event) { deliver(event); });
  }

  // ---- From the log. It may repeat and reorder entries, and give a checkpoint that is out of date.

  void offer(Tag<replica::Restored>) {
    if (w_.replica(id_).has_engine != 0) return;
    w_.between(0, w_.shared().head, [&](const Int& id) {
      const Entry<Int> entry = w_.entry(id);
      if (entry.kind != kCheckpoint) return;
      const Snapshot<Int>& body = entry.body;
      deliver(replica::Restored<Int>{{id}, {body.covers}, {body.epoch}, {body.writer}}, [&](Turn& turn) {
        turn.host.has_engine = 1;
        turn.host.holds = body.holds;
      });
    });
  }
  void offer(Tag<replica::DataEntry>) { offer_entries<replica::DataEntry<Int>>(); }
  void offer(Tag<replica::ConfigEntry>) { offer_entries<replica::ConfigEntry<Int>>(); }
  void offer(Tag<replica::CheckpointEntry>) { offer_entries<replica::CheckpointEntry<Int>>(); }
  void offer(Tag<replica::StopEntry>) { offer_entries<replica::StopEntry<Int>>(); }
  // A follower may also take the short way to a checkpoint that covers all that it has.
  void offer(Tag<replica::Trimmed>) {
    const Int applied = w_.replica(id_).context.applied.value;
    const Int head = w_.shared().head;
    const auto may_skip = in<replica::Follower, replica::Forwarding>(w_.replica(id_)) && applied < head &&
                          applied <= w_.entry(head).body.covers;
    if (applied < w_.shared().trimmed || may_skip) deliver(replica::Trimmed<Int>{});
  }
  // The reads behind a barrier arrived before the log ended at `last`, however long ago that was.
  void offer(Tag<replica::Barrier>) {
    own<AskingBarrier>([&](const auto&) {
      w_.between(0, w_.shared().last, [&](const Int& last) {
        deliver(replica::Barrier<Int>{{last}},
                [&](Turn& turn) { turn.owed = w_.entry(ite(last < turn.owed, last, turn.owed)).last_data; });
      });
    });
  }
  void offer(Tag<replica::Measured>) {
    own<Measuring>([&](const auto& m) {
      w_.any({w_.shared().last}, [&](const Int& last) {
        w_.any({0}, [&](const Int& lag) { deliver(replica::Measured<Int>{{m.version}, {last}, {lag}}); });
      });
    });
  }

  // ---- From clients, the tunnel and the engine.

  void offer(Tag<replica::Read>) { deliver(replica::Read<Int>{{clock_of(w_, w_.replica(id_))}}); }
  void offer(Tag<replica::SuccessorAt>) {
    own<Tunnelling>([&](const auto& m) {
      w_.any({0}, [&](const Int& applied) {
        w_.any({0, replica::kGain}, [&](const Int& lag) {
          w_.any({0}, [&](const Int& append) {
            deliver(replica::SuccessorAt<Int>{{m.epoch}, {applied}, {lag}, {append}});
          });
        });
      });
    });
  }
  // A position is one that some replica has published.
  void offer(Tag<replica::Watch>) {
    w_.between(0, w_.shared().last, [&](const Int& after) {
      deliver(replica::Watch<Int>{{after}}, [&](Turn& turn) { turn.position = after; });
    });
  }
  // A checkpoint names only objects of its base, and objects made on that base in its own epoch.
  void offer(Tag<replica::Prepared>) {
    own<Preparing>([&](const auto& m) {
      const Object<Int> object = w_.shared().object;
      const auto is_own = object.uploader != 0 && object.made_for.epoch == m.body.epoch &&
                          object.made_for.base == m.body.base;
      w_.any({ite(is_own, 1, 0)}, [&](const Int& names) {
        if (!(names == 0 || (names == 1 && (is_own || w_.entry(m.body.base).body.names != 0)))) return;
        deliver(replica::Prepared<Int>{{m.body.epoch}, {m.body.base}, {m.body.covers}}, [&](Turn& turn) {
          turn.prepared = m.body;
          turn.prepared.names = names;
        });
      });
    });
  }
  // The worst listing has every object that exists by its end.
  void offer(Tag<replica::Listed>) {
    own<Listing>([&](const auto& m) { deliver(replica::Listed<Int>{{m.checkpoint}}); });
  }
  void offer(Tag<replica::Adopted>) {
    own<Adopting>([&](const auto& m) { deliver(replica::Adopted<Int>{{m.checkpoint}}); });
  }

  // ---- From any metasrv, in office or not.

  void offer(Tag<replica::Open>) {
    w_.template each_sent<procedure::SendOpen<Int>>([&](const auto& m) {
      if (m.node.value == w_.replica(id_).node) deliver(replica::Open<Int>{m.version});
    });
  }
  void offer(Tag<replica::Lease>) {
    own<LeaseGrant>([&](const auto& m) { deliver(replica::Lease<Int>{{m.epoch}, {m.sent}, {m.duration}}); });
  }
  void offer(Tag<replica::Downgrade>) {
    w_.template each_sent<procedure::SendDowngrade<Int>>([&](const auto& m) {
      if (m.leader.replica.value == id_) deliver(replica::Downgrade<Int>{m.epoch, m.successor.replica});
    });
  }
  void offer(Tag<replica::Upgrade>) {
    w_.template each_sent<procedure::SendUpgrade<Int>>([&](const auto& m) {
      if (m.peer.replica.value == id_) deliver(replica::Upgrade<Int>{m.epoch, m.last_entry_id});
    });
  }
  void offer(Tag<replica::Close>) {
    w_.template each_sent<procedure::SendClose<Int>>([&](const auto& m) {
      if (m.peer.replica.value == id_) deliver(replica::Close<Int>{m.version});
    });
  }

 private:
  // One step, and what the datanode has at hand while it carries out the effects.
  struct Turn {
    ReplicaHost<Int> host;
    Int owed{};  // The newest entry that had been acknowledged when the waiting reads arrived.
    Snapshot<Int> prepared;
    Int position{};  // Of the waiting subscriber.
  };

  template <template <class> class Message>
  void own(auto use) {
    w_.template each_sent<Message<Int>>([&](const Message<Int>& m) {
      if (m.replica == id_) use(m);
    });
  }

  template <class Wanted>
  void offer_entries() {
    w_.between(1, w_.shared().last, [&](const Int& id) {
      as_event(id, w_.entry(id), [&]<class Event>(const Event& event) {
        if constexpr (std::is_same_v<Event, Wanted>) deliver(event);
      });
    });
  }

  void deliver(const auto& event) {
    deliver(event, [](Turn&) {});
  }
  void deliver(const auto& event, auto begin) {
    w_.perform(Actor<Int>{Role::kReplica, id_}, event, [&] {
      auto machine = machine_of(w_, w_.replica(id_));
      const auto step = w_.step(machine, event);
      if (!step.row) return false;
      Turn turn{w_.replica(id_), w_.shared().acked, {}};
      begin(turn);
      check_flow(w_, event, turn.host.context, machine, step);
      finish(turn, machine, step);
      check_answer(w_, event, machine, step);
      return true;
    });
  }
  void finish(Turn& turn, const core::Machine<replica::Table, Int>& machine,
              const core::Step<replica::Table, Int>& step) {
    w_.took(step);
    turn.host.state = machine.state;
    turn.host.context = machine.context;
    for (const auto& effect : step.effects) std::visit([&](const auto& e) { carry_out(turn, e); }, effect);
    w_.require(Property::kLeaderWorks, "background work runs exactly on a leader that has no successor",
               works_as_it_should(turn.host));
    w_.set_replica(id_, turn.host);
  }

  // ---- The engine.

  void carry_out(Turn& turn, const replica::Restore&) { turn.host.has_engine = turn.host.working = 0; }
  void carry_out(Turn& turn, const replica::StartBackgroundWork&) { turn.host.working = 1; }
  void carry_out(Turn& turn, const replica::StopBackgroundWork&) { turn.host.working = 0; }
  void carry_out(Turn& turn, const replica::Apply<Int>& e) {
    const Int& id = e.id.value;
    w_.require(Property::kNoLostWrite, "an engine applies each data entry once and in order",
               within(id, 1, w_.shared().last) && w_.entry(id).kind == kData &&
                   w_.entry(id - 1).last_data == turn.host.holds);
    turn.host.holds = id;
  }
  void carry_out(Turn& turn, const replica::PrepareCheckpoint<Int>& e) {
    w_.require(Property::kLeaderWorks, "a flush starts only while background work runs",
               turn.host.working == 1);
    const Int& writer = turn.host.context.writer.value;
    w_.send(Preparing<Int>{id_, {e.epoch.value, writer, e.base.value, e.covers.value, turn.host.holds}});
  }
  void carry_out(Turn&, const replica::Adopt<Int>& e) { w_.send(Adopting<Int>{id_, e.checkpoint.value}); }
  // The worst time for a delete is the earliest.
  void carry_out(Turn& turn, const replica::DeleteObjects<Int>& e) {
    w_.require(Property::kLeaderWorks, "only a leader cleans", is_leading(turn.host));
    const Object<Int> object = w_.shared().object;
    const auto goes = object.uploader != 0 && object.deleted == 0 && object.made_for.epoch <= e.epoch.value &&
                      w_.entry(e.checkpoint.value).body.names == 0;
    w_.change_shared().object.deleted = ite(goes, e.checkpoint.value, object.deleted);
  }

  // ---- Clients.

  // The writes that get the answer are those of the newest append, if it named this position.
  void carry_out(Turn& turn, const replica::Acknowledge<Int>& e) {
    const Int& id = e.id.value;
    if (turn.host.after + 1 != id) return;
    const Entry<Int> entry = w_.entry(id);
    w_.require(Property::kNoLostWrite, "the writes that are acknowledged are the ones in the log",
               within(id, 1, w_.shared().last) && entry.kind == kData && entry.author == id_ &&
                   entry.batch == turn.host.batch);
    w_.change_shared().acked = larger(w_.shared().acked, id);
  }
  void carry_out(Turn& turn, const replica::ServeRead<Int>& e) {
    w_.require(Property::kFreshReads, "a read sees each write that was acknowledged before it arrived",
               turn.owed <= turn.host.holds);
    w_.require(Property::kNoGap, "a snapshot holds exactly the entries up to its position",
               w_.entry(e.applied.value).last_data == turn.host.holds);
  }
  void carry_out(Turn& turn, const replica::Publish<Int>& e) {
    w_.require(
        Property::kNoGap, "a subscriber is sent landed entries, from the one after its position",
        e.after.value == turn.position && within(e.through.value, turn.position + 1, w_.shared().last));
  }

  // ---- The log.

  void carry_out(Turn& turn, const replica::AppendData<Int>& e) {
    w_.send(DataAppend<Int>{id_, e.after.value, next_batch(turn, e.after.value), turn.host.holds});
  }
  void carry_out(Turn& turn, const replica::AppendCheckpoint<Int>& e) {
    w_.send(CheckpointAppend<Int>{id_, e.after.value, next_batch(turn, e.after.value), turn.prepared});
  }
  static Int next_batch(Turn& turn, const Int& after) {
    turn.host.after = after;
    return turn.host.batch = turn.host.batch + 1;
  }
  void carry_out(Turn&, const replica::AppendConfig<Int>& e) {
    w_.require(Property::kOneOwner, "a ChangeConfig names its epoch's owner",
               owns(w_, e.writer.value, e.epoch.value));
    w_.send(e);
  }
  // A message can already arrive any number of times.
  void carry_out(Turn&, const replica::AppendAgain&) {}
  void carry_out(Turn&, const replica::AppendStop&) { w_.send(StopAppend<Int>{id_}); }
  void carry_out(Turn&, const replica::Trim<Int>& e) {
    w_.send(e);
    w_.send(Listing<Int>{id_, e.checkpoint.value});
  }
  void carry_out(Turn&, const replica::AskBarrier&) { w_.send(AskingBarrier<Int>{id_}); }
  void carry_out(Turn&, const replica::MeasureLag<Int>& e) { w_.send(Measuring<Int>{id_, e.version.value}); }

  // ---- Other nodes.

  // A request can already reach any replica at any time.
  void carry_out(Turn&, const replica::Forward<Int>&) {}
  void carry_out(Turn&, const replica::BuildTunnel<Int>& e) { w_.send(Tunnelling<Int>{id_, e.epoch.value}); }
  void carry_out(Turn&, const replica::ReplyOpened<Int>& e) {
    w_.send(procedure::Opened<Int>{e.version, {id_}});
  }
  void carry_out(Turn&, const replica::ReplyDowngraded<Int>& e) {
    w_.send(procedure::Downgraded<Int>{e.epoch, e.last_entry_id});
  }
  void carry_out(Turn&, const replica::ReplyUpgraded<Int>& e) { w_.send(procedure::Upgraded<Int>{e.epoch}); }
  void carry_out(Turn& turn, const replica::Release&) {
    turn.host.working = 0;
    w_.send(procedure::Closed<Int>{{id_}});
  }

  W& w_;
  Int id_;
};

}  // namespace baton::spec
