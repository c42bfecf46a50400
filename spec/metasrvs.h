// A metasrv: where the procedure table's events come from, and what its effects do.
//
// An event with no `offer` of its own can arrive at any time with any values: so the failure detector may
// be wrong, and a write that is reported as a Conflict may still land. An effect with no `carry_out` of its
// own changes nothing that a property speaks of.
#pragma once

#include "spec/answers.h"
#include "spec/messages.h"
#include "spec/progress.h"

namespace baton::spec {

template <class W>
class Metasrv {
  using Int = typename W::Int;
  template <template <class> class Event>
  using Tag = mp11::mp_identity<Event<Int>>;

 public:
  Metasrv(W& w, const Int& term) : w_(w), term_(term) {}

  template <class Event>
  void offer(mp11::mp_identity<Event>) {
    w_.template any_of_type<Event>([&](const Event& event) { deliver(event); });
  }

  // ---- From the store. A deposed metasrv can still read it.

  void offer(Tag<procedure::Loaded>) {
    if (w_.metasrv(term_).has_record != 0) return;
    read_clock([&](const Int& now) {
      w_.any({w_.shared().lease}, [&](const Int& lease) {
        if (lease < w_.shared().lease) return;
        deliver(procedure::Loaded<Int>{w_.shared().record, {now}, {lease}},
                [](Turn& turn) { turn.host.has_record = 1; });
      });
    });
  }
  void offer(Tag<procedure::Stored>) {
    const Int confirmed = w_.metasrv(term_).confirmed;
    w_.any({confirmed}, [&](const Int& version) {
      if (within(version, 1, confirmed)) deliver(procedure::Stored<Int>{{version}});
    });
  }
  void offer(Tag<procedure::FollowerFound>) {
    w_.template each_sent<procedure::FindFollower<Int>>([&](const auto&) {
      w_.each_replica([&](const Int& id) { deliver(procedure::FollowerFound<Int>{{id}}); });
    });
  }
  void offer(Tag<procedure::NoFollower>) {
    w_.template each_sent<procedure::FindFollower<Int>>(
        [&](const auto&) { deliver(procedure::NoFollower<Int>{}); });
  }

  // ---- From the clock.

  void offer(Tag<procedure::Tick>) {
    read_clock([&](const Int& now) { deliver(procedure::Tick<Int>{{now}}); });
  }

  // ---- From datanodes.

  void offer(Tag<procedure::Heartbeat>) {
    w_.each_replica([&](const Int& id) {
      read_clock([&](const Int& now) {
        w_.any({now, now + 1}, [&](const Int& office_until) {
          if (w_.assumes(Assumption::kOneOffice)) {
            if (term_ != w_.shared().term && now < office_until) return;
          }
          offer_heartbeat({{id}, {now}, {office_until}, {}});
        });
      });
    });
  }
  void offer(Tag<procedure::Opened>) { offer_replies<procedure::Opened<Int>>(); }
  void offer(Tag<procedure::Downgraded>) { offer_replies<procedure::Downgraded<Int>>(); }
  void offer(Tag<procedure::Upgraded>) { offer_replies<procedure::Upgraded<Int>>(); }
  void offer(Tag<procedure::Closed>) { offer_replies<procedure::Closed<Int>>(); }

 private:
  struct Turn {
    MetasrvHost<Int> host;
    Int sent{};  // When the heartbeat was sent, by its sender's clock.
  };

  // Nothing is assumed of a deposed metasrv's clock.
  void read_clock(auto use) {
    w_.any({w_.shared().office_clock}, [&](const Int& now) {
      if (implies(term_ == w_.shared().term, now == w_.shared().office_clock)) use(now);
    });
  }

  void offer_heartbeat(procedure::Heartbeat<Int> heartbeat) {
    const Int clock = clock_of(w_, w_.replica(heartbeat.replica.value));
    w_.any({clock}, [&](const Int& sent) {
      w_.any({w_.shared().lease}, [&](const Int& lease) {
        if (clock < sent || !within(lease, 0, w_.shared().lease)) return;
        heartbeat.lease = {lease};
        deliver(heartbeat, [&](Turn& turn) { turn.sent = sent; });
      });
    });
  }

  template <class Reply>
  void offer_replies() {
    w_.template each_sent<Reply>([&](const Reply& reply) { deliver(reply); });
  }

  void deliver(const auto& event) {
    deliver(event, [](Turn&) {});
  }
  void deliver(const auto& event, auto begin) {
    w_.perform(Actor<Int>{Role::kMetasrv, term_}, event, [&] {
      auto machine = machine_of(w_, w_.metasrv(term_));
      const auto step = w_.step(machine, event);
      if (!step.row) return false;
      Turn turn{w_.metasrv(term_)};
      begin(turn);
      finish(turn, machine, step);
      check_answer(w_, event, machine, step);
      return true;
    });
  }
  void finish(Turn& turn, const core::Machine<procedure::Table, Int>& machine,
              const core::Step<procedure::Table, Int>& step) {
    w_.took(step);
    check_rank(w_, machine_of(w_, turn.host), machine);
    turn.host.state = machine.state;
    turn.host.context = machine.context;
    for (const auto& effect : step.effects) std::visit([&](const auto& e) { carry_out(turn, e); }, effect);
    w_.set_metasrv(term_, turn.host);
  }

  void carry_out(Turn&, const auto&) {}
  void carry_out(Turn&, const procedure::Store<Int>& e) { w_.send(StoreWrite<Int>{term_, e.record}); }
  void carry_out(Turn& turn, const procedure::Reload&) { turn.host.has_record = 0; }
  void carry_out(Turn&, const procedure::FindFollower<Int>& e) { w_.send(e); }
  void carry_out(Turn&, const procedure::SendOpen<Int>& e) { w_.send(e); }
  void carry_out(Turn&, const procedure::SendClose<Int>& e) { w_.send(e); }
  void carry_out(Turn&, const procedure::SendDowngrade<Int>& e) {
    names_owner(e.successor.replica.value, e.epoch.value);
    w_.send(e);
  }
  void carry_out(Turn&, const procedure::SendUpgrade<Int>& e) {
    names_owner(e.peer.replica.value, e.epoch.value);
    w_.send(e);
  }
  void carry_out(Turn& turn, const procedure::GrantLease<Int>& e) {
    names_owner(e.replica.value, e.epoch.value);
    w_.send(LeaseGrant<Int>{e.replica.value, e.epoch.value, turn.sent, e.duration.value});
  }
  void names_owner(const Int& replica, const Int& epoch) {
    w_.require(Property::kOneOwner, "an instruction or a lease names its epoch's stored owner",
               owns(w_, replica, epoch));
  }

  W& w_;
  Int term_;
};

}  // namespace baton::spec
