// The moves that no table makes: those of the log, the stores and the clocks.
#pragma once

#include "spec/messages.h"
#include "spec/progress.h"

namespace baton::spec {

// A new term begins, after a crash or beside a metasrv that still runs. Its clock can read anything.
template <class Int>
struct Election {
  Int clock{};
  BATON_FIELDS(Election, clock)
};

// Time passes for everyone, running or paused. A replica's clock gains the rest by RunsFast.
template <class Int>
struct TimePasses {
  Int metasrv{}, replicas{};
  BATON_FIELDS(TimePasses, metasrv, replicas)
};

template <class Int>
struct RunsFast {
  Int replica{}, by{};
  BATON_FIELDS(RunsFast, replica, by)
};

// Shared::object appears, at any time after the start of the checkpoint that it is made for.
template <class Int>
struct Upload {
  Int replica{};
  Snapshot<Int> body;
  BATON_FIELDS(Upload, replica, body)
};

template <class Int>
using ServiceMoves =
    core::List<DataAppend<Int>, CheckpointAppend<Int>, replica::AppendConfig<Int>, replica::Trim<Int>,
               StoreWrite<Int>, Election<Int>, TimePasses<Int>, RunsFast<Int>, Upload<Int>, StopAppend<Int>>;

// Whether Services will refuse the message for ever. A concrete domain may then forget it.
template <class W, class Message>
bool is_spent(const W& w, const Message& m) {
  using Int = typename W::Int;
  if constexpr (std::is_same_v<Message, StoreWrite<Int>>) {
    return m.record.version.value <= w.shared().record.version.value ||
           (w.assumes(Assumption::kStoreFence) && m.term < w.shared().term);
  } else if constexpr (mp11::mp_contains<core::List<DataAppend<Int>, CheckpointAppend<Int>>,
                                         Message>::value) {
    return w.assumes(Assumption::kLogFence) && m.after < w.shared().last;
  } else {
    return false;
  }
}

// Fills in the ghosts of the entry at position `id`.
template <class Int>
Entry<Int> following(const Entry<Int>& previous, const Int& id, Entry<Int> entry) {
  const auto raises = entry.kind == kConfig && previous.epoch < entry.body.epoch;
  entry.epoch = ite(raises, entry.body.epoch, previous.epoch);
  entry.writer = ite(raises, entry.body.writer, previous.writer);
  entry.last_data = ite(entry.kind == kData, id, previous.last_data);
  entry.last_checkpoint = ite(entry.kind == kCheckpoint, id, previous.last_checkpoint);
  return entry;
}

template <class W>
class Services {
  using Int = typename W::Int;

 public:
  explicit Services(W& w) : w_(w) {}

  void offer_all() {
    offer<DataAppend<Int>>(Role::kLog);
    offer<CheckpointAppend<Int>>(Role::kLog);
    offer<replica::AppendConfig<Int>>(Role::kLog);
    offer<StopAppend<Int>>(Role::kLog);
    w_.alternative([&] {
      w_.template each_sent<replica::Trim<Int>>([&](const replica::Trim<Int>& m) {
        // A datanode may free less at first.
        w_.any({m.through.value}, [&](const Int& through) {
          if (through <= m.through.value) perform(Role::kLog, replica::Trim<Int>{m.checkpoint, {through}});
        });
      });
    });
    offer<StoreWrite<Int>>(Role::kStore);
    w_.alternative([&] {
      w_.template each_sent<Preparing<Int>>(
          [&](const Preparing<Int>& m) { perform(Role::kObjects, Upload<Int>{m.replica, m.body}); });
    });
    w_.alternative([&] {
      w_.any({w_.shared().office_clock},
             [&](const Int& clock) { perform(Role::kStore, Election<Int>{clock}); });
    });
    w_.alternative([&] {
      w_.any({w_.shared().lease}, [&](const Int& metasrv) {
        w_.any({0, metasrv * 9 / 10},
               [&](const Int& replicas) { perform(Role::kClock, TimePasses<Int>{metasrv, replicas}); });
      });
    });
    w_.alternative([&] {
      w_.any({}, [&](const Int& by) {
        w_.each_replica([&](const Int& id) { perform(Role::kClock, RunsFast<Int>{id, by}); });
      });
    });
  }

 private:
  template <class Message>
  void offer(Role role) {
    w_.alternative([&] { w_.template each_sent<Message>([&](const Message& m) { perform(role, m); }); });
  }
  void perform(Role role, const auto& move) {
    w_.perform(Actor<Int>{role}, move, [&] { return happens(move); });
  }

  // ---- The log.

  bool happens(const DataAppend<Int>& m) {
    if (!fits(m.author, m.after)) return false;
    w_.require(Property::kFreshDecisions, "an entry that lands was decided on every write before it",
               m.decided_on == w_.entry(w_.shared().last).last_data);
    extend({.kind = kData, .author = m.author, .batch = m.batch});
    return true;
  }
  bool happens(const CheckpointAppend<Int>& m) {
    if (!fits(m.author, m.after)) return false;
    const Int last = w_.shared().last;
    w_.require(Property::kNoLostWrite, "a checkpoint holds the writes that it covers",
               within(m.body.covers, 0, last) && m.body.holds == w_.entry(m.body.covers).last_data);
    // Objects that the newest checkpoint has left behind may be gone.
    w_.require(Property::kNoLostWrite, "a checkpoint builds on the newest one",
               m.body.base >= w_.entry(last).last_checkpoint);
    extend({.kind = kCheckpoint, .author = m.author, .batch = m.batch, .body = m.body});
    return true;
  }
  bool happens(const replica::AppendConfig<Int>& m) {
    extend({.kind = kConfig, .body = {.epoch = m.epoch.value, .writer = m.writer.value}});
    return true;
  }
  bool happens(const StopAppend<Int>&) {
    extend({.kind = kStop});
    return true;
  }
  bool happens(const replica::Trim<Int>& m) {
    Shared<Int>& shared = w_.change_shared();
    shared.head = larger(shared.head, m.checkpoint.value);
    shared.trimmed = larger(shared.trimmed, m.through.value);
    return true;
  }

  bool fits(const Int& author, const Int& after) {
    const Int last = w_.shared().last;
    if (w_.assumes(Assumption::kLogFence)) {
      if (after != last) return false;
    }
    w_.require(Property::kOneWriter, "an append that lands comes from the owner of the log's highest epoch",
               w_.entry(last).writer == author);
    return true;
  }
  void extend(const Entry<Int>& entry) {
    const Int last = w_.shared().last;
    w_.set_entry(last + 1, following<Int>(w_.entry(last), last + 1, entry));
    w_.change_shared().last = last + 1;
  }

  // ---- The stores.

  bool happens(const Upload<Int>& m) {
    if (w_.shared().object.uploader != 0) return false;
    w_.change_shared().object = {m.replica, m.body};
    return true;
  }
  bool happens(const StoreWrite<Int>& m) {
    const procedure::Record<Int> before = w_.shared().record;
    if (m.record.version.value != before.version.value + 1) return false;
    if (w_.assumes(Assumption::kStoreFence)) {
      if (m.term != w_.shared().term) return false;
    }
    const Int& epoch = m.record.epoch.value;
    const auto is_new = before.epoch.value < epoch;
    const Tenure<Int> tenure = w_.tenure(epoch);
    w_.require(Property::kOneOwner, "the store neither lowers the epoch nor gives it to a second replica",
               is_new || (epoch == before.epoch.value && owner_in(m.record) == tenure.owner));
    check_stored_rank(w_, before, m.record);
    w_.set_tenure(epoch, {owner_in(m.record), ite(is_new, before.leader.replica.value, tenure.predecessor),
                          ite(is_contested(m.record), 1, 0)});
    w_.change_shared().record = m.record;

    // A metasrv takes no answer from a write that it has given up on.
    MetasrvHost<Int> writer = w_.metasrv(m.term);
    writer.confirmed = ite(same(writer.context.record, m.record), m.record.version.value, writer.confirmed);
    w_.set_metasrv(m.term, writer);
    return true;
  }
  bool happens(const Election<Int>& m) {
    Shared<Int>& shared = w_.change_shared();
    shared.term = shared.term + 1;
    shared.office_clock = m.clock;
    w_.set_metasrv(shared.term, {});
    return true;
  }

  // ---- The clocks.

  bool happens(const TimePasses<Int>& m) {
    if (m.metasrv < 0 || m.replicas < 0) return false;
    if (w_.assumes(Assumption::kBoundedDrift)) {
      if (m.replicas * 10 < m.metasrv * 9) return false;
    }
    Shared<Int>& shared = w_.change_shared();
    shared.office_clock = shared.office_clock + m.metasrv;
    shared.holder_clock = shared.holder_clock + m.replicas;
    return true;
  }
  bool happens(const RunsFast<Int>& m) {
    if (m.by < 0) return false;
    ReplicaHost<Int> host = w_.replica(m.replica);
    host.lead = host.lead + m.by;
    w_.set_replica(m.replica, host);
    return true;
  }

  W& w_;
};

}  // namespace baton::spec
