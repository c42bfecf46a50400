// What all of the simulated ports share: time, chance, the weather on the wires and the run's findings.
#pragma once

#include <algorithm>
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

// A port that breaks its contract, or a rule that ignores bytes, to show that the checks notice.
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
  kStaleBarrier,
  kEntryLag,
  kRegionLimits,
  kStopAsData,
  kStrayAppend
};

// Spans are in microseconds, rates per mille, and speeds in bytes a second. A scenario can change them at any
// time.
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
  std::int64_t apply_speed = 100 << 20;
  std::int64_t flush_speed = 100 << 20;
};

// One direction between two hosts.
struct Link {
  bool cut = false;
  bool muted = false;  // Cut, but only for the streams that the sender opened.
  Duration extra_delay{};
};

struct Processor {
  std::optional<std::int64_t> apply_speed;  // In place of the one in Conditions.
  Duration busy_until{};
};

inline Duration time_for(std::int64_t bytes, std::int64_t speed) {
  return Duration(bytes * std::micro::den / speed);
}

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
        processors(hosts.size()),
        links_(hosts.size() * hosts.size()) {}

  Link& link(Host from, Host to) { return links_[from * hosts.size() + to]; }
  // A task runs in no true time, so one that computes leaves its host this far in the future.
  Duration ahead(Host host) const {
    return std::max(processors[host].busy_until - scheduler.now(), Duration());
  }
  // The true time that the host has reached.
  Duration time_at(Host host) const { return scheduler.now() + ahead(host); }
  // For one message or call that usually takes `typical` microseconds.
  Duration delay(Host from, Host to, std::int64_t typical) {
    const Duration spike = random.chance(conditions.spikes) ? random.up_to(kLongestSpike) : Duration();
    return Duration(random.between(typical / 2, typical * 3 / 2)) + spike + link(from, to).extra_delay +
           ahead(from);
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
  std::vector<Processor> processors;  // By Host.
  std::optional<Violation> violation;
  std::map<std::string_view, std::int64_t> rare_paths;
  std::uint64_t digest = 0;  // Of every message and step, with its time.
  Host running = 0;          // Whose turn it is.

 private:
  static constexpr Duration kLongestSpike = std::chrono::milliseconds(1500);

  std::vector<Link> links_;
};

}  // namespace baton::sim
