// A machine on concrete values, whose steps come back as text.
#pragma once

#include <boost/describe/members.hpp>
#include <string>

#include "core/describe.h"

namespace baton::core {

// Each integer of an effect, in the order of its fields.
template <class T>
std::string numbers_of(const T& object) {
  std::string text;
  if constexpr (boost::describe::has_describe_members<T>::value) {
    mp11::mp_for_each<boost::describe::describe_members<T, boost::describe::mod_public>>(
        [&](auto member) { text += numbers_of(object.*member.pointer); });
  } else if constexpr (!std::is_empty_v<T>) {
    text = " " + std::to_string(object.value);
  }
  return text;
}

template <class Table>
struct Driven {
  Machine<Table> machine;

  // "State: Effect 1 2, Effect", or "refused". An effect that holds a record is shown by its name alone.
  std::string operator()(const EventOf<Table>& event) {
    const Step<Table> taken = step(machine, event);
    if (!taken.row) return "refused";
    std::string text = state_names<Table>().at(machine.state);
    const char* separator = ": ";
    const auto show = [&]<class Effect>(const Effect& effect) {
      text += separator + base_name<Effect>();
      if constexpr (!requires { effect.record; }) text += numbers_of(effect);
      separator = ", ";
    };
    for (const auto& effect : taken.effects) std::visit(show, effect);
    return text;
  }
};

}  // namespace baton::core
