// When a leader may freeze, pace and hold writes. The sizes and times in its events are any that a datanode
// could report, so these hold whatever it measures.
#pragma once

#include "spec/state.h"

namespace baton::spec {

template <class Int>
using ReplicaMachine = core::Machine<replica::Table, Int>;
template <class Int>
using ReplicaStep = core::Step<replica::Table, Int>;

template <class Int>
const replica::AppendData<Int>* append_in(const ReplicaStep<Int>& step) {
  for (const auto& effect : step.effects) {
    if (const auto* append = std::get_if<replica::AppendData<Int>>(&effect)) return append;
  }
  return nullptr;
}

template <class Int>
BoolOf<Int> has_room(const replica::Holdings<Int>& held) {
  return held.region.value <= held.region_limit.value && held.node.value <= held.node_limit.value;
}

template <class W, class Int>
void check_flow(W&, const auto&, const replica::Context<Int>&, const ReplicaMachine<Int>&,
                const ReplicaStep<Int>&) {}

template <class W, class Int>
void check_flow(W& w, const replica::Commit<Int>& e, const replica::Context<Int>& before,
                const ReplicaMachine<Int>&, const ReplicaStep<Int>& step) {
  const replica::AppendData<Int>* append = append_in(step);
  if (append == nullptr) return;
  const auto& held = e.held;
  const auto is_due = e.bulk.value == 1 && before.pace.value <= e.waited.value && has_room(held);
  w.require(
      Property::kFlowControl, "bulk writes go exactly when they have waited out the pace and there is room",
      append->bulk.value == ite(is_due, 1, 0) && implies(is_due, append->pace.value == before.pace.value));
  w.require(Property::kFlowControl, "no write goes once the reserve is used up",
            is_due || (held.region.value * 4 <= held.region_limit.value * 5 &&
                       (held.node.value <= held.node_limit.value || held.region.value <= held.share.value)));
}

template <class W, class Int>
void check_flow(W& w, const replica::SuccessorAt<Int>& e, const replica::Context<Int>& before,
                const ReplicaMachine<Int>& after, const ReplicaStep<Int>&) {
  using namespace replica;
  const Int& lag = e.lag.value;
  const Int beyond_append = lag - e.append.value - kFreezeLag;
  if (after.template in<Freezing>()) {
    return w.require(Property::kFlowControl,
                     "a leader freezes at a lag of one append, plus a small part of its pace",
                     implies(lag > 0, beyond_append * kPacePerLag <= before.pace.value));
  }
  w.require(Property::kFlowControl, "a leader goes on waiting only for a successor that lags",
            before.next_epoch.value > before.epoch.value && lag > 0 &&
                beyond_append * kPacePerLag > before.pace.value);
  const Int& last = before.lag.value;
  const Int& pace = after.context.pace.value;
  const auto gains = last == 0 || lag + kGain <= last || lag * 4 <= last * 3;
  const auto harder = pace == kLongestPace || (pace >= kFirstPace && pace >= before.pace.value * 2);
  w.require(Property::kFlowControl, "each round either gains ground or doubles the pace",
            after.context.lag.value == lag && implies(gains, pace == before.pace.value) && (gains || harder));
}

template <class W, class Int>
void check_flow(W& w, const replica::PaceLapsed<Int>&, const replica::Context<Int>&,
                const ReplicaMachine<Int>& after, const ReplicaStep<Int>&) {
  w.require(Property::kFlowControl, "pacing ends when the rounds do", after.context.pace.value == 0);
}

// With room, and its last append answered, a leader takes a small write at once and a bulk one in the end.
template <class W, class Int>
void check_writes_go(W& w, const Int& id) {
  const auto& host = w.replica(id);
  if (!in<replica::Leader>(host) || host.context.appending.value == 1) return;
  auto machine = machine_of(w, host);
  const auto small = w.step(machine, replica::Commit<Int>{.writes = {1}, .bulk = {1}});
  w.require(Property::kFlowControl, "pacing holds no small write", BoolOf<Int>{append_in(small) != nullptr});
  machine = machine_of(w, host);
  const auto bulk = w.step(machine, replica::Commit<Int>{.bulk = {1}, .waited = {replica::kLongestPace}});
  w.require(Property::kFlowControl, "pacing holds no bulk write for over a second",
            BoolOf<Int>{append_in(bulk) != nullptr});
}

}  // namespace baton::spec
