// Runs a scenario. The same scenario gives the same run, byte for byte.
#pragma once

#include "harness/sim/journal.h"
#include "harness/sim/scenario.h"

namespace baton::sim {

struct RunResult {
  std::optional<Violation> violation;
  std::size_t steps_taken = 0;
  Duration simulated{};
  std::uint64_t digest = 0;
  std::int64_t acks = 0;
  std::vector<std::int64_t> rows;  // How often each of steps::all_rows() was taken.
  std::map<std::string_view, std::int64_t> rare_paths;
};

// After the last step it heals the cluster and makes the final checks. It silences the nodes' own logs.
RunResult run(const Scenario& scenario, Journal* journal = nullptr);

}  // namespace baton::sim
