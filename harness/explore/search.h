// Breadth-first search of one bounded world.
//
// A move that only sends messages can never rule another move out, so the search makes all such moves at once
// and branches only on those that change a state. A trace is shortest in those. It keeps only the sends that
// it needs.
#pragma once

#include <map>
#include <set>

#include "harness/explore/bounds.h"

namespace baton::explore {

// From the first state.
using Trace = std::vector<Move>;

// What a world shows to be possible: each row, move of a service and check that it reaches, in words.
using Sights = std::set<std::string>;

struct SearchOptions {
  std::int64_t max_states = 20'000'000;
  bool witnesses = false;
  // If given, a run that breaks another property first is dropped there, unreported.
  std::optional<spec::Property> property;
  // If given, the search of a world that is not calm ends once it has seen all of these.
  const Sights* enough = nullptr;
};

struct Exploration {
  enum class End {
    kExhausted,
    kViolated,
    kStalled,  // In a calm world, a run ends with a procedure under way or with no leader that takes writes.
    kSawEnough,
    kTooLarge,
    kNeverStarts,  // No run reaches the bounds' start.
  };

  End end = End::kExhausted;
  std::optional<Violation> violation;
  Trace trace;  // To the violation or the stall.
  Sights sights;
  std::map<spec::RowId, Trace> witnesses;  // Each ends by taking its row.

  std::int64_t states = 0;
  // Each move within the bounds from each state, once, whether or not it leads to a new one.
  std::int64_t transitions = 0;
  std::int64_t changes = 0;  // Those among them that change a state.
  std::int64_t depth = 0;
  std::size_t bytes = 0;
  double cpu_seconds = 0;
};

Exploration explore(const Design& design, const Bounds& bounds, const SearchOptions& options = {});

}  // namespace baton::explore
