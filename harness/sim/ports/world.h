// What all of the simulated ports share: time, chance, the weather on the wires and the run's findings.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "harness/sim/ports/random.h"
#include "harness/sim/ports/scheduler.h"
#include "nodes/base/ids.h"

namespace baton::sim {

// An index into World::hosts.
using Host = std::size_t;
constexpr Host kStoreHost = 0;
constexpr Host kObjectsHost = 1;
constexpr Host kLogHost = 2;

// A port that breaks its contract, to show that the checks notice.
enum class Sabotage : std::int64_t {
  kNone,
  kLogFence,
  kLogSync,
  kStoreFence,
  kLostApply,
  kDoubleApply,
  kEarlyDelete,
  kClosedStore,
  kHiddenTrim,
  kBlindCompare,
  kLostLocks,
  kClockLeap,
  kStaleBarrier
};

// Spans are in microseconds, and rates per mille. A scenario can change them at any time.
struct Conditions {
  std::int64_t latency = 200;
  std::int64_t store_latency = 1000;
  std::int64_t object_latency = 5000;
  std::int64_t spikes = 0;
  std::int64_t loss = 0;
  std::int64_t duplicates = 0;
  std::int64_t store_errors = 0;
  std::int64_t object_errors = 0;
  std::int64_t sabotage = 0;
};

// One direction between two hosts.
struct Link {
  bool cut = false;
  bool muted = false;  // Cut, but only for the streams that the sender opened.
  Duration extra_delay{};
};

struct Violation {
  std::string property;
  std::string detail;
  std::optional<RegionId> region;
};

class World {
 public:
  World(std::uint64_t seed, const Conditions& initial, std::vector<std::string> host_names)
      : random(seed),
        conditions(initial),
        hosts(std::move(host_names)),
        links_(hosts.size() * hosts.size()) {}

  Link& link(Host from, Host to) { return links_[from * hosts.size() + to]; }
  // For one message or call that usually takes `typical` microseconds.
  Duration delay(Host from, Host to, std::int64_t typical) {
    const Duration spike = random.chance(conditions.spikes) ? random.up_to(kLongestSpike) : Duration();
    return Duration(random.between(typical / 2, typical * 3 / 2)) + spike + link(from, to).extra_delay;
  }
  bool sabotaged(Sabotage kind) const { return conditions.sabotage == static_cast<std::int64_t>(kind); }

  // The first one ends the run.
  void violate(Violation found) {
    if (!violation) violation = std::move(found);
  }
  // `path` is a literal.
  void reach(std::string_view path) { ++rare_paths[path]; }
  void mix(std::uint64_t value) { digest = Random(digest ^ value).next(); }

  Scheduler scheduler;
  Random random;
  Conditions conditions;
  const std::vector<std::string> hosts;
  std::optional<Violation> violation;
  std::map<std::string_view, std::int64_t> rare_paths;
  std::uint64_t digest = 0;  // Of every message and step, with its time.
  Host running = 0;          // Whose turn it is.

 private:
  static constexpr Duration kLongestSpike = std::chrono::milliseconds(1500);

  std::vector<Link> links_;
};

}  // namespace baton::sim
