// Lowers a table to a Boost.MSM state machine, and defines step() over it.
#pragma once

#include <array>
#include <boost/mp11/mpl.hpp>
#include <boost/msm/back/state_machine.hpp>
#include <boost/msm/front/functor_row.hpp>
#include <boost/msm/front/state_machine_def.hpp>

#include "core/table.h"

namespace baton::core {
namespace detail {

namespace msm = boost::msm;

template <class State>
struct MsmState : msm::front::state<> {};

template <int kRow, class Guards>
struct MsmGuard;
template <int kRow, class... Guards>
struct MsmGuard<kRow, When<Guards...>> {
  bool operator()([[maybe_unused]] const auto& event, [[maybe_unused]] auto& fsm, auto&, auto&) const {
    // The proof's policy passes over rows, so as to reach each one whatever their order.
    if constexpr (requires { fsm.edit->tries(kRow); }) {
      if (!fsm.edit->tries(kRow)) return false;
    }
    [[maybe_unused]] int index = 0;
    return ((!fsm.edit->keeps_guard(kRow, index++) || Guards::test(std::as_const(*fsm.context), event)) &&
            ...);
  }
};

template <int kRow, class Actions>
struct MsmAction;
template <int kRow, class... Actions>
struct MsmAction<kRow, Do<Actions...>> {
  void operator()([[maybe_unused]] const auto& event, auto& fsm, auto&, auto&) const {
    fsm.result->row = kRow;
    [[maybe_unused]] int index = 0;
    ((fsm.edit->keeps_action(kRow, index++) ? Actions::run(*fsm.context, event, *fsm.emit) : void()), ...);
  }
};

template <class Table, class Int>
struct LowerRow {
  template <class R, class Index>
  using fn = msm::front::Row<
      MsmState<typename R::From>, typename R::template Event<Int>,
      mp11::mp_if<std::is_same<typename R::To, Stay>, msm::front::none, MsmState<typename R::To>>,
      MsmAction<Index::value, typename R::Actions>, MsmGuard<Index::value, typename R::Guards>>;
};

template <class Table, class Int>
struct Emitter {
  Step<Table, Int>& result;
  void operator()(typename Table::template Effect<Int> effect) const {
    result.effects.push_back(std::move(effect));
  }
};

// The front end holds only pointers, so that the caller owns the state and can copy, store and compare it.
template <class Table, class Int, class Edit>
struct MsmFront : msm::front::state_machine_def<MsmFront<Table, Int, Edit>> {
  using initial_state = MsmState<mp11::mp_front<typename Table::States>>;
  using transition_table =
      mp11::mp_transform_q<LowerRow<Table, Int>, RowsOf<Table>, mp11::mp_iota<mp11::mp_size<RowsOf<Table>>>>;
  using no_exception_thrown = int;
  using no_message_queue = int;

  void no_transition(const auto&, auto&, int) {}

  typename Table::template Context<Int>* context = nullptr;
  Step<Table, Int>* result = nullptr;
  const Emitter<Table, Int>* emit = nullptr;
  const Edit* edit = nullptr;
};

// MSM's id for each of the table's states.
template <class Fsm, class... States>
constexpr auto msm_state_ids(List<States...>) {
  return std::array<int, sizeof...(States)>{
      msm::back::get_state_id<typename Fsm::stt, MsmState<States>>::value...};
}

}  // namespace detail

template <class Table, class Int, class Edit>
Step<Table, Int> step(Machine<Table, Int>& machine, const EventOf<Table, Int>& event, const Edit& edit) {
  using Fsm = boost::msm::back::state_machine<detail::MsmFront<Table, Int, Edit>>;
  static constexpr auto kIds = detail::msm_state_ids<Fsm>(typename Table::States{});

  Step<Table, Int> result;
  const detail::Emitter<Table, Int> emit{result};
  Fsm fsm;
  fsm.context = &machine.context;
  fsm.result = &result;
  fsm.emit = &emit;
  fsm.edit = &edit;
  // MSM has no call that starts a machine in a given state.
  int& current = *const_cast<int*>(fsm.current_state());
  current = kIds.at(machine.state);
  std::visit([&fsm](const auto& each) { fsm.process_event(each); }, event);
  machine.state = static_cast<int>(std::find(kIds.begin(), kIds.end(), current) - kIds.begin());
  return result;
}

}  // namespace baton::core
