// One register's operations in the terms of the search: what each needs, what it stores, and when.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "harness/history/search.h"

namespace baton::history {

// Stands for a value. All the values that no operation looks for share one, since nothing tells them apart.
using Symbol = int;
constexpr Symbol kNoSymbol = -1;

struct Action {
  Symbol needs = kNoSymbol;
  Symbol avoids = kNoSymbol;  // For a cas that did not swap.
  Symbol stores = kNoSymbol;
  bool required = false;
  bool ends = false;  // Unless its outcome is unknown.

  bool is_observer() const { return stores == kNoSymbol; }
  bool is_write() const { return stores != kNoSymbol && needs == kNoSymbol; }
  bool accepts(Symbol value) const { return needs == kNoSymbol ? value != avoids : value == needs; }
};

struct Event {
  std::int64_t time = 0;
  bool ends = false;
  int action = 0;

  auto operator<=>(const Event&) const = default;
};

// Like actions with an unknown outcome are interchangeable once they have begun, so they are one Action that
// begins several times and never ends.
struct Timeline {
  explicit Timeline(std::span<const Claim> all_claims);

  Symbol initial = kNoSymbol;
  Symbol unsought = kNoSymbol;
  std::vector<std::int64_t> sought_until;  // By symbol. After that time it is as good as `unsought`.
  std::vector<Action> actions;
  std::vector<Event> events;  // In order.
};

}  // namespace baton::history
