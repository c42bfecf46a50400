// Runs the lines of one process's trace through its table.
#pragma once

#include <memory>

#include "harness/steps/checker.h"
#include "nodes/base/error.h"

namespace baton::steps {

// A node takes the steps that its table takes, and no others.
constexpr std::string_view kAsTheTable = "as-the-table";

class TracePlayer {
 public:
  struct Played {
    std::optional<std::size_t> row;  // As all_rows() numbers it. None for a line that starts a machine.
    Outcome finding;
  };

  // Null if there is no such table.
  static std::unique_ptr<TracePlayer> of(std::string_view table);
  virtual ~TracePlayer() = default;

  // Parses the line, and gives the time at which its step counts as taken.
  virtual Result<std::int64_t> load(const std::string& line) = 0;
  // Takes the step that was loaded last.
  virtual Played play(Checker& checker) = 0;
};

}  // namespace baton::steps
