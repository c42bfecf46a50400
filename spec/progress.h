// Why a procedure ends: a rank that falls, and an exit from every state that needs no datanode's help.
#pragma once

#include "spec/state.h"

namespace baton::spec {

// The most changes of state that can lie between this state and Idle, by the table's rows, without a reload.
// No such numbers exist if those rows form a cycle, and the checks below then fail.
int distance_to_idle(int state);

// The same, of the state that the record resumes in. It is -1 if there is none.
template <class Int>
Int distance_to_idle(const procedure::Record<Int>& record) {
  Int distance = -1;
  mp11::mp_for_each<procedure::Table::States>([&]<class State>(State) {
    if constexpr (requires { State::kStored; }) {
      distance = ite(stored_at<State>(record), distance_to_idle(core::kStateIndex<procedure::Table, State>),
                     distance);
    }
  });
  return distance;
}

// It is 0 exactly at rest.
template <class Int>
Int rank(const core::Machine<procedure::Table, Int>& machine) {
  const auto& c = machine.context;
  return ite(c.stored.value == c.record.version.value, 0, 1) + 2 * distance_to_idle(machine.state);
}

// A reload can set a metasrv back to the stored record, whose own rank check_stored_rank() covers.
template <class W, class Machine>
void check_rank(W& w, const Machine& before, const Machine& after) {
  if (before.template in<procedure::Recovering>() || after.template in<procedure::Recovering>()) return;
  const auto is_retry = rank(after) == rank(before) && typename W::Int{after.state} == before.state &&
                        same(after.context.record, before.context.record);
  w.require(Property::kNeverStuck, "each step but a start or a retry lowers the rank",
            rank(before) == 0 || is_retry || rank(after) < rank(before));
}

template <class Int>
BoolOf<Int> nears_end(const procedure::Record<Int>& before, const procedure::Record<Int>& after) {
  return stored_at<procedure::Idle>(before) || distance_to_idle(after) < distance_to_idle(before);
}

template <class W, class Record>
void check_stored_rank(W& w, const Record& before, const Record& after) {
  w.require(Property::kNeverStuck, "each stored step but a start is nearer to the end",
            nears_end(before, after));
}

// The events tried are those that come from the store, the clock or a silent datanode.
template <class W, class Int>
void check_exit(W& w, const Int& term) {
  const auto machine = machine_of(w, w.metasrv(term));
  const auto& c = machine.context;
  const auto exits_on = [&](const core::EventOf<procedure::Table, Int>& event) -> bool {
    auto next = machine;
    if (!w.step(next, event).row || next.template in<procedure::Recovering>()) return false;
    if (machine.template in<procedure::Recovering>()) return true;
    return rank(next) < rank(machine);
  };
  bool has_exit = false;
  if (machine.template in<procedure::Recovering>()) {
    if (w.metasrv(term).has_record == 0)
      has_exit = exits_on(procedure::Loaded<Int>{w.shared().record, {}, {}});
  } else if (rank(machine) == 0) {
    return;
  } else if (c.stored != c.record.version) {
    has_exit = exits_on(procedure::Stored<Int>{c.record.version});
  } else {
    has_exit = exits_on(procedure::TimedOut<Int>{}) || exits_on(procedure::NoFollower<Int>{}) ||
               exits_on(procedure::Unreachable<Int>{c.record.leader.node});
  }
  w.require(Property::kNeverStuck, "a waiting procedure has an exit", BoolOf<Int>{has_exit});
}

}  // namespace baton::spec
