// How a scenario names regions, hosts, table rows and counters.
#pragma once

#include "harness/sim/settings.h"

namespace baton::sim {

// r0, r1 and so on.
Result<std::size_t> parse_region(std::string_view word, const Settings& settings);

// A host's own name, or whichever has a part when the step runs: office, leader:r0, candidate:r0,
// former:r0, or spare:r0, the next datanode that is neither the leader nor the candidate.
struct HostName {
  enum class Part { kItself, kOffice, kLeader, kCandidate, kFormer, kSpare };

  Part part = Part::kItself;
  char role = 0;          // The first letter of the host's own name.
  std::size_t index = 0;  // The Host, or the region.
};
Result<HostName> parse_host(std::string_view word, const Settings& settings);

// The rows that have this event or action, or enter this state.
Result<std::vector<std::size_t>> parse_mark(std::string_view word);

// [HOST.][REGION.]NAME, where NAME is a mark or one of the gauges.
struct Counter {
  enum class Gauge {
    kMark,
    kAcks,
    kErrors,
    kDamaged,
    kRefusals,
    kLeader,
    kEpoch,
    kReplicas,
    kObjects,
    kChanges,
    kGone,
    kGrants,
    kSwaps,
    kDrains,
    kLeads,
    kBulk,
    kReopened,
    kPace,
    kMemory
  };

  std::optional<HostName> host;
  std::optional<std::size_t> region;
  Gauge gauge = Gauge::kMark;
  std::vector<std::size_t> rows;
};
Result<Counter> parse_counter(std::string_view word, const Settings& settings);

}  // namespace baton::sim
