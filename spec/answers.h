// What a step owes to whoever waits for it. A node takes a request off its queue once a row has taken it, and
// the store answers once, so a step that drops either leaves someone waiting. The world's own repeats would
// hide that.
#pragma once

#include <algorithm>

#include "spec/state.h"

namespace baton::spec {

template <class Int>
using Requests =
    core::List<replica::Commit<Int>, replica::AppendUnknown<Int>, replica::Read<Int>, replica::Barrier<Int>,
               replica::FollowerRead<Int>, replica::Watch<Int>, replica::Listed<Int>, replica::Request<Int>,
               replica::Open<Int>, replica::Measured<Int>, replica::Downgrade<Int>, replica::Upgrade<Int>,
               replica::Close<Int>, replica::LogShort<Int>, procedure::Tick<Int>>;

template <class Effect, class Step>
bool emits(const Step& step) {
  return std::ranges::any_of(step.effects,
                             [](const auto& each) { return std::holds_alternative<Effect>(each); });
}

// `after` is the machine once `step` has taken the event.
template <class W, class Table, class Int, class Event>
void check_answer(W& w, const Event& event, const core::Machine<Table, Int>& after,
                  const core::Step<Table, Int>& step) {
  const auto owes = [&](std::string_view what, const auto& holds) {
    w.require(Property::kNeverStuck, what, BoolOf<Int>{holds});
  };
  if constexpr (mp11::mp_contains<Requests<Int>, Event>::value) {
    owes("a request that a row takes is answered or passed on", !step.effects.empty());
  } else if constexpr (std::is_same_v<Event, replica::DataEntry<Int>>) {
    if (after.template in<replica::Follower, replica::Forwarding>()) return;
    owes("a leader answers the writes that it applies", emits<replica::Acknowledge<Int>>(step));
  } else if constexpr (std::is_same_v<Event, replica::Trimmed<Int>>) {
    owes("a replica that falls behind a trim opens a checkpoint", emits<replica::Restore>(step));
  } else if constexpr (std::is_same_v<Event, procedure::Stored<Int>>) {
    owes("the store's answer is not awaited twice", after.context.stored.value == event.version.value);
  }
  if constexpr (kTableId<Table> == TableId::kProcedure) {
    if (!emits<procedure::Store<Int>>(step) || emits<procedure::Finish<Int>>(step)) return;
    owes("a procedure that ends says how", !stored_at<procedure::Idle>(after.context.record));
  }
}

}  // namespace baton::spec
