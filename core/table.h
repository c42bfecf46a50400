// The vocabulary of the transition tables, and the one function that runs them.
//
// A table is a struct that names its `States` (the first is the initial one), its `Context`, its `Effect`
// and its `Rows`. machine.h lowers the rows to Boost.MSM. A machine is a plain value: an event goes in,
// the value changes, and effects come out for the caller to carry out in order.
#pragma once

#include <boost/container/static_vector.hpp>
#include <boost/describe/class.hpp>
#include <boost/mp11/algorithm.hpp>
#include <optional>
#include <variant>

#include "core/values.h"

// Lists a struct's members for the tools that make, print and compare events, effects and contexts.
#define BATON_FIELDS(Type, ...) BOOST_DESCRIBE_CLASS(Type, (), (__VA_ARGS__), (), ())

namespace baton::core {

namespace mp11 = boost::mp11;

template <class... Items>
using List = mp11::mp_list<Items...>;

// As a row's source: the row stands once for each of these states.
template <class... States>
struct AnyOf {};
// As a row's target: the state does not change.
struct Stay {};
// Each action has `static void run(context, event, emit)`. They run in order.
template <class... Actions>
struct Do {};
// Each guard has `static bool test(context, event)`. All must hold.
template <class... Guards>
struct When {};

template <class Guard>
struct Not {
  static bool test(auto& c, auto& e) { return !Guard::test(c, e); }
};

// An action that emits an effect with no fields.
template <class Effect>
struct Emit {
  static void run(auto&, auto&, auto& emit) { emit(Effect{}); }
};

template <class Source, template <class> class On, class Target, class Action, class Guard = When<>>
struct Row {
  using From = Source;
  template <class Int>
  using Event = On<Int>;
  using To = Target;
  using Actions = Action;
  using Guards = Guard;
};

namespace detail {

template <class R>
struct Expand {
  using type = List<R>;
};
template <class... Sources, template <class> class On, class Target, class Action, class Guard>
struct Expand<Row<AnyOf<Sources...>, On, Target, Action, Guard>> {
  using type = List<Row<Sources, On, Target, Action, Guard>...>;
};
template <class R>
using Expanded = typename Expand<R>::type;

template <class Int>
struct EventOfRow {
  template <class R>
  using fn = typename R::template Event<Int>;
};

}  // namespace detail

// The table's rows, each with one source state. A row's number is its index here.
template <class Table>
using RowsOf = mp11::mp_apply<mp11::mp_append, mp11::mp_transform<detail::Expanded, typename Table::Rows>>;

template <class Table, class Int = std::int64_t>
using EventOf =
    mp11::mp_rename<mp11::mp_unique<mp11::mp_transform_q<detail::EventOfRow<Int>, typename Table::Rows>>,
                    std::variant>;

template <class Table, class State>
constexpr int kStateIndex = mp11::mp_find<typename Table::States, State>::value;

template <class Table, class Int = std::int64_t>
struct Machine {
  int state = 0;  // An index into Table::States.
  typename Table::template Context<Int> context{};

  template <class... States>
  bool in() const {
    return ((state == kStateIndex<Table, States>) || ...);
  }
};

template <class Table, class Int = std::int64_t>
struct Step {
  static constexpr std::size_t kMaxEffects = 6;

  std::optional<int> row;  // None if no row took the event. The machine is then unchanged.
  boost::container::static_vector<typename Table::template Effect<Int>, kMaxEffects> effects;
};

// Says which guards and actions of a row take part. Only the verification tools leave any out.
struct AsWritten {
  static constexpr bool keeps_guard(int /*row*/, int /*guard*/) { return true; }
  static constexpr bool keeps_action(int /*row*/, int /*action*/) { return true; }
};

// Defined in machine.h, which compiles slowly: instantiate it in one translation unit for each use.
template <class Table, class Int, class Edit = AsWritten>
Step<Table, Int> step(Machine<Table, Int>& machine, const EventOf<Table, Int>& event, const Edit& edit = {});

}  // namespace baton::core
