// What a scenario can `set`. Spans are in microseconds, sizes in bytes, and rates per mille.
#pragma once

#include <span>

#include "harness/sim/ports/world.h"
#include "nodes/base/error.h"

namespace baton::sim {

constexpr std::int64_t kLeastSpeed = 1 << 10;
constexpr std::int64_t kLargestSize = std::int64_t{1} << 40;

struct Settings : Conditions {
  std::int64_t seed = 1;
  std::int64_t datanodes = 3;
  std::int64_t metasrvs = 1;
  std::int64_t frontends = 1;
  std::int64_t tables = 1;
  std::int64_t regions = 1;
  std::int64_t clients = 3;
  std::int64_t subscribers = 0;
  std::int64_t lockers = 0;
  std::int64_t standbys = 0;
  std::int64_t zones = 0;
  std::int64_t balance = 0;
  std::int64_t max_moves = 4;
  std::int64_t keys = 3;
  std::int64_t think = 20'000;
  std::int64_t request_timeout = 30'000'000;
  std::int64_t procedure_timeout = 60'000'000;
  std::int64_t lease = 300'000;
  std::int64_t flush_entries = 200;
  std::int64_t flush_interval = 60'000'000;
  std::int64_t log_retention = 0;
  std::int64_t recent_bytes = 1 << 20;
  std::int64_t lock_ttl = 1'000'000;
  std::int64_t delete_delay = 5'000'000;
  std::int64_t drift = 0;
  std::int64_t stay_down = 0;
  std::int64_t flush_bytes = 32 << 20;
  std::int64_t memtable_bytes = 256 << 20;
  std::int64_t max_queued_bytes = 256 << 20;
  std::int64_t side_file_bytes = 2 << 20;
  std::int64_t senders = 0;
  std::int64_t bulk_bytes = 32 << 10;
  std::int64_t bulk_think = 10'000;
  std::int64_t large_writes = 0;
  std::int64_t slow_readers = 0;
  std::int64_t page_think = 500'000;
  std::int64_t accept_log_loss = 0;
  std::int64_t accept_old_metadata = 0;

  std::size_t all_regions() const { return tables * regions; }
  // Indexed by Host: store, objects, log, m1 on, d1 on, f1 on.
  std::vector<std::string> host_names() const;
};

struct Setting {
  enum class Unit { kCount, kSize, kSpan, kSabotage };

  std::string_view name;
  std::int64_t Settings::* field;
  Unit unit;
  std::int64_t least;
  std::int64_t most;
  std::string_view help;
  bool live = false;  // Whether it can be set after the first step.

  Result<std::int64_t> parse(std::string_view text) const;
  std::string format(std::int64_t value) const;
};

std::span<const Setting> all_settings();
Result<const Setting*> find_setting(std::string_view name);

Result<std::int64_t> parse_number(std::string_view text, std::int64_t least, std::int64_t most);
// As in 1000, 64KiB or 2MiB.
Result<std::int64_t> parse_size(std::string_view text, std::int64_t least, std::int64_t most);
// As in 250us, 20ms or 1.5s. At most an hour.
Result<Duration> parse_span(std::string_view text);
std::string format_span(Duration span);

}  // namespace baton::sim
