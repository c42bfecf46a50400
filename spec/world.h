// The world, written once: every move that can happen, and what must hold between moves.
//
// It is ordinary C++ over a domain `W`. The proof's domain (proofs/world.h) makes each choice a fresh
// variable and forks at each `if`. The concrete one (harness/explore/world.cpp) loops over small numbers.
//
//   Int                            the integers
//   shared, entry, tenure,         read the state; change_shared and set_* write it, inside `perform` only
//     replica, metasrv
//   alternative(f)                 f is one way for the world to go on. It reaches at most one `perform` for
//                                  each set of choices
//   each_replica(f), each_metasrv(f), between(low, high, f), each_sent<Message>(f), any_of_type<T>(f)
//                                  choose
//   any(examples, f)               chooses any integer; a concrete domain tries the examples
//   perform(actor, what, f)        one move; f changes the state, or returns false having changed nothing
//   index(value, count)            the value, which is below `count`, as an int
//   step(machine, event)           runs the compiled table; took(step) tells that this is the move
//   may_take<Table, Event>(state)  false lets a domain skip an event that no row of the state has
//   send(message), require(property, what, holds), assumes(assumption)
#pragma once

#include "spec/metasrvs.h"
#include "spec/replicas.h"
#include "spec/services.h"

namespace baton::spec {

template <class Table, class Int>
using EventTags =
    mp11::mp_transform<mp11::mp_identity, mp11::mp_rename<core::EventOf<Table, Int>, core::List>>;

template <class W>
void for_each_move(W& w) {
  using Int = typename W::Int;
  mp11::mp_for_each<EventTags<replica::Table, Int>>([&]<class Event>(mp11::mp_identity<Event> event) {
    w.alternative([&] {
      w.each_replica([&](const Int& id) {
        if (w.template may_take<replica::Table, Event>(w.replica(id).state)) Datanode<W>(w, id).offer(event);
      });
    });
  });
  mp11::mp_for_each<EventTags<procedure::Table, Int>>([&]<class Event>(mp11::mp_identity<Event> event) {
    w.alternative([&] {
      w.each_metasrv([&](const Int& term) {
        if (w.template may_take<procedure::Table, Event>(w.metasrv(term).state))
          Metasrv<W>(w, term).offer(event);
      });
    });
  });
  Services<W>(w).offer_all();
}

template <class W>
void check_safety(W& w) {
  const auto& shared = w.shared();
  const auto& end = w.entry(shared.last);
  const auto& head = w.entry(shared.head);
  w.require(Property::kNoLostWrite, "the log's checkpoint holds each write that has been trimmed",
            head.kind == kCheckpoint && w.entry(shared.trimmed).last_data <= head.body.holds);

  const auto& writer = w.replica(end.writer);
  w.require(
      Property::kNoLostWrite, "the leader of the log's highest epoch holds each acknowledged write",
      implies(is_leading(writer) && writer.context.epoch.value == end.epoch, shared.acked <= writer.holds));

  const auto& newest = w.entry(end.last_checkpoint);
  w.require(Property::kKeptObjects, "the newest checkpoint names no object that has been deleted",
            implies(newest.kind == kCheckpoint && newest.body.names != 0, shared.object.deleted == 0));

  const auto& record = shared.record;
  w.require(Property::kOneOwner, "an idle route is active, and its leader owns the highest epoch",
            implies(stored_at<procedure::Idle>(record),
                    is_active(record) && owns(w, record.leader.replica.value, record.epoch.value) &&
                        end.epoch <= record.epoch.value));
}

// A datanode gives up a replica that refuses the next entry.
template <class W, class Int>
void check_replay(W& w, const Int& id) {
  const auto& host = w.replica(id);
  const Int next = host.context.applied.value + 1;
  if (in<replica::Opening, replica::Closed>(host) || w.shared().last < next) return;
  auto machine = machine_of(w, host);
  as_event(next, w.entry(next), [&](const auto& event) {
    w.step(machine, event);
    w.require(Property::kNeverStuck, "an open replica takes the log's next entry",
              machine.context.applied.value == next);
  });
}

template <class W>
void check_state(W& w) {
  using Int = typename W::Int;
  w.alternative([&] { check_safety(w); });
  w.alternative([&] { w.each_replica([&](const Int& id) { check_replay(w, id); }); });
  w.alternative([&] { w.each_replica([&](const Int& id) { check_writes_go(w, id); }); });
  w.alternative([&] { w.each_metasrv([&](const Int& term) { check_exit(w, term); }); });
}

}  // namespace baton::spec
