// Reads a history from JSON Lines: see docs/simulation.md.
#pragma once

#include <iosfwd>

#include "harness/history/history.h"
#include "nodes/base/error.h"

namespace baton::history {

// Times are line numbers. Keys and the names of values are JSON text.
struct Recording {
  std::vector<Operation> operations;
  Wording wording{.clock = "line"};
};

// An error starts with the number of the line at fault.
Result<Recording> parse(std::istream& input);

}  // namespace baton::history
