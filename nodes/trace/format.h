// A trace is the table steps of one process, as lines of text:
//
//   trace 1 TABLE
//   MICROSECONDS REGION Context FIELD=VALUE ...           a new machine
//   MICROSECONDS REGION EVENT -> STATE / EFFECT, EFFECT   a step
//
// Events and effects are written as the context is. A field that is 0 is left out.
#pragma once

#include <string>
#include <string_view>

#include "core/fields.h"

namespace baton::core::replica {
struct Table;
}

namespace baton::trace {

constexpr std::string_view kHeading = "trace 1 ";
constexpr std::string_view kExtension = ".trace";
constexpr std::string_view kArrow = " -> ";

template <class Table>
constexpr std::string_view kTableName = std::is_same_v<Table, core::replica::Table> ? "replica" : "procedure";

// What follows the arrow.
template <class Table>
std::string outcome_text(const core::Step<Table>& step, const core::Machine<Table>& after) {
  std::string text = core::state_names<Table>().at(after.state);
  const char* separator = " / ";
  for (const auto& effect : step.effects) {
    text.append(separator).append(core::text_of(effect));
    separator = ", ";
  }
  return text;
}

}  // namespace baton::trace
