// A table as text, taken from its types, so that a step has one name in the code, the proof and the logs.
#pragma once

#include <string>
#include <typeinfo>
#include <vector>

#include "core/table.h"

namespace baton::core {

// The type's name, without namespaces.
std::string plain_name(const std::type_info& type);

// For events and effects, whose template argument is only the value domain.
template <class T>
std::string base_name() {
  const std::string name = plain_name(typeid(T));
  return name.substr(0, name.find('<'));
}

struct RowDescription {
  std::string from;
  std::string event;
  std::string to;  // The same as `from` in a row that stays.
  std::vector<std::string> actions;
  std::vector<std::string> guards;

  // From + Event [Guard, Guard] -> To / Action, Action
  std::string text() const;
};

namespace detail {

template <template <class...> class Holder, class... Items>
std::vector<std::string> plain_names(Holder<Items...>) {
  return {plain_name(typeid(Items))...};
}

template <class R>
RowDescription describe_row() {
  using To = mp11::mp_if<std::is_same<typename R::To, Stay>, typename R::From, typename R::To>;
  return {base_name<typename R::From>(), base_name<typename R::template Event<std::int64_t>>(),
          base_name<To>(), plain_names(typename R::Actions{}), plain_names(typename R::Guards{})};
}

template <class... Rows>
std::vector<RowDescription> describe_rows(List<Rows...>) {
  return {describe_row<Rows>()...};
}

}  // namespace detail

// Indexed by Machine::state.
template <class Table>
const std::vector<std::string>& state_names() {
  static const auto names = detail::plain_names(typename Table::States{});
  return names;
}

// Indexed by Step::row.
template <class Table>
const std::vector<RowDescription>& describe_rows() {
  static const auto rows = detail::describe_rows(RowsOf<Table>{});
  return rows;
}

}  // namespace baton::core
