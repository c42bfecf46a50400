#include "harness/sim/settings.h"

#include <absl/strings/numbers.h>
#include <absl/time/time.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>

#include "nodes/base/limits.h"

namespace baton::sim {
namespace {

using enum Setting::Unit;

constexpr std::int64_t kSecond = 1'000'000;
constexpr std::int64_t kHour = 3600 * kSecond;
// Indexed by Sabotage.
constexpr std::array<std::string_view, 17> kSabotages{
    "none",          "log-fence",    "log-sync",      "store-fence",   "lost-apply",  "double-apply",
    "early-delete",  "closed-store", "hidden-trim",   "blind-compare", "lost-locks",  "clock-leap",
    "stale-barrier", "entry-lag",    "region-limits", "stop-as-data",  "stray-append"};
constexpr std::array<std::pair<std::string_view, int>, 2> kSizeUnits{{{"MiB", 20}, {"KiB", 10}}};

std::string format_size(std::int64_t bytes) {
  for (const auto& [unit, shift] : kSizeUnits) {
    if (bytes > 0 && bytes % (1 << shift) == 0) return fmt::format("{}{}", bytes >> shift, unit);
  }
  return std::to_string(bytes);
}

// clang-format off
constexpr std::array kSettings{
    Setting{"seed", &Settings::seed, kCount, 0, std::numeric_limits<std::int64_t>::max(), "decides every delay, and every fault that has a rate"},
    Setting{"datanodes", &Settings::datanodes, kCount, 1, 16, "d1, d2 and so on"},
    Setting{"metasrvs", &Settings::metasrvs, kCount, 1, 5, "m1, m2 and so on; more than one hold elections"},
    Setting{"frontends", &Settings::frontends, kCount, 1, 8, "f1, f2 and so on"},
    Setting{"tables", &Settings::tables, kCount, 1, 16, "how many tables"},
    Setting{"regions", &Settings::regions, kCount, 1, 1024, "in each table; they are r0, r1 and so on across the tables"},
    Setting{"clients", &Settings::clients, kCount, 0, 256, "each writes, deletes, swaps, reads and scans, one request at a time"},
    Setting{"senders", &Settings::senders, kCount, 0, 256, "each sends bulk writes to its share of the regions, one at a time"},
    Setting{"bulk-bytes", &Settings::bulk_bytes, kSize, limits::kBulkWriteBytes, 16 << 20, "the size of a bulk write"},
    Setting{"slow-readers", &Settings::slow_readers, kCount, 0, 256, "each scans a region a row at a time"},
    Setting{"subscribers", &Settings::subscribers, kCount, 0, 256, "each follows every region, from now or from the start"},
    Setting{"lockers", &Settings::lockers, kCount, 0, 256, "each three vie for one region's lock"},
    Setting{"standbys", &Settings::standbys, kCount, 0, 7, "the tables' option"},
    Setting{"zones", &Settings::zones, kCount, 0, 16, "the datanodes go round this many; with 0 they name none"},
    Setting{"balance", &Settings::balance, kSpan, 0, kHour, "if not 0, the metasrv balances, with this load window and cool-down"},
    Setting{"max-moves", &Settings::max_moves, kCount, 1, 64, "that an operation runs at a time"},
    Setting{"keys", &Settings::keys, kCount, 1, 64, "in each region"},
    Setting{"request-timeout", &Settings::request_timeout, kSpan, 1000, kHour, "a frontend's deadline for a request"},
    Setting{"procedure-timeout", &Settings::procedure_timeout, kSpan, kSecond, 60 * kSecond, "of a failover, and of a move that gives none"},
    Setting{"lease", &Settings::lease, kSpan, 0, 10 * kSecond, "the metasrv's lease"},
    Setting{"flush-entries", &Settings::flush_entries, kCount, 1, 1'000'000, "log entries between checkpoints"},
    Setting{"flush-bytes", &Settings::flush_bytes, kSize, 1 << 10, kLargestSize, "of a region's writes between checkpoints"},
    Setting{"memtable-bytes", &Settings::memtable_bytes, kSize, 1 << 10, kLargestSize, "a datanode's budget for unflushed rows"},
    Setting{"max-queued-bytes", &Settings::max_queued_bytes, kSize, 1 << 10, kLargestSize, "and its budget for unanswered requests"},
    Setting{"flush-interval", &Settings::flush_interval, kSpan, 1000, kHour, "the longest that an entry waits for a checkpoint"},
    Setting{"log-retention", &Settings::log_retention, kSpan, 0, kHour, "how long an entry outlives its checkpoint"},
    Setting{"side-file-bytes", &Settings::side_file_bytes, kSize, 2, kLargestSize, "the log gives a larger entry a file of its own"},
    Setting{"recent-bytes", &Settings::recent_bytes, kSize, 0, 1 << 30, "of changes, that a datanode keeps for subscribers"},
    Setting{"lock-ttl", &Settings::lock_ttl, kSpan, 1000, 10 * kSecond, "a lock's time to live"},
    Setting{"delete-delay", &Settings::delete_delay, kSpan, 0, kHour, "how long an object outlives its last checkpoint"},
    Setting{"drift", &Settings::drift, kCount, 0, 500, "each clock is off by up to this, per mille; leases tolerate 50"},
    Setting{"stay-down", &Settings::stay_down, kCount, 0, 1, "with 1, the final healing brings back only one node of each role"},
    Setting{"think", &Settings::think, kSpan, 100, kHour, "a client's usual rest between requests", true},
    Setting{"bulk-think", &Settings::bulk_think, kSpan, 100, kHour, "a sender's usual rest between writes", true},
    Setting{"page-think", &Settings::page_think, kSpan, 100, kHour, "a slow reader's usual rest between rows", true},
    Setting{"large-writes", &Settings::large_writes, kCount, 0, 1000, "bulk writes, per mille, that are over 2 MiB", true},
    Setting{"apply-speed", &Settings::apply_speed, kSize, kLeastSpeed, kLargestSize, "what a datanode applies in a second", true},
    Setting{"flush-speed", &Settings::flush_speed, kSize, kLeastSpeed, kLargestSize, "what one flush writes in a second", true},
    Setting{"latency", &Settings::latency, kSpan, 10, kSecond, "of a message", true},
    Setting{"store-latency", &Settings::store_latency, kSpan, 10, 10 * kSecond, "of a call to the metadata store", true},
    Setting{"object-latency", &Settings::object_latency, kSpan, 10, 10 * kSecond, "of a call to the object store", true},
    Setting{"spikes", &Settings::spikes, kCount, 0, 1000, "messages and calls, per mille, that take up to 1.5 s longer", true},
    Setting{"loss", &Settings::loss, kCount, 0, 1000, "messages, per mille, that are lost with their stream", true},
    Setting{"duplicates", &Settings::duplicates, kCount, 0, 500, "messages, per mille, that arrive twice", true},
    Setting{"store-errors", &Settings::store_errors, kCount, 0, 1000, "metadata calls, per mille, whose outcome is unknown", true},
    Setting{"object-errors", &Settings::object_errors, kCount, 0, 1000, "object calls, per mille, whose outcome is unknown", true},
    Setting{"accept-log-loss", &Settings::accept_log_loss, kCount, 0, 1, "with 1, datanodes start with that flag, for all regions", true},
    Setting{"accept-old-metadata", &Settings::accept_old_metadata, kCount, 0, 1, "with 1, metasrvs start with that flag", true},
    Setting{"sabotage", &Settings::sabotage, kSabotage, 0, kSabotages.size() - 1, "a seeded fault", true},
};
// clang-format on

}  // namespace

std::vector<std::string> Settings::host_names() const {
  std::vector<std::string> names{"store", "objects", "log"};
  for (const auto& [role, count] :
       {std::pair('m', metasrvs), std::pair('d', datanodes), std::pair('f', frontends)}) {
    for (std::int64_t id = 1; id <= count; ++id) names.push_back(fmt::format("{}{}", role, id));
  }
  return names;
}

Result<std::int64_t> Setting::parse(std::string_view text) const {
  if (unit == kCount) return parse_number(text, least, most);
  if (unit == kSize) return parse_size(text, least, most);
  if (unit == kSabotage) {
    const auto* found = std::ranges::find(kSabotages, text);
    if (found != kSabotages.end()) return found - kSabotages.begin();
    return fail(Code::kInvalidArguments, "{} is none of {}", text, fmt::join(kSabotages, ", "));
  }
  const auto span = parse_span(text);
  BATON_TRY(span);
  if (span->count() >= least && span->count() <= most) return span->count();
  return fail(Code::kInvalidArguments, "{} must be from {} to {}", name, format(least), format(most));
}

std::string Setting::format(std::int64_t value) const {
  if (unit == kSabotage) return std::string(kSabotages.at(value));
  if (unit == kSize) return format_size(value);
  return unit == kSpan ? format_span(Duration(value)) : std::to_string(value);
}

std::span<const Setting> all_settings() { return kSettings; }

Result<const Setting*> find_setting(std::string_view name) {
  const auto* found = std::ranges::find(kSettings, name, &Setting::name);
  if (found == kSettings.end()) return fail(Code::kInvalidArguments, "there is no setting {}", name);
  return found;
}

Result<std::int64_t> parse_number(std::string_view text, std::int64_t least, std::int64_t most) {
  std::int64_t number = 0;
  if (absl::SimpleAtoi(std::string(text), &number) && number >= least && number <= most) return number;
  return fail(Code::kInvalidArguments, "{} is not a whole number from {} to {}", text, least, most);
}

Result<std::int64_t> parse_size(std::string_view text, std::int64_t least, std::int64_t most) {
  const auto* unit =
      std::ranges::find_if(kSizeUnits, [&](const auto& each) { return text.ends_with(each.first); });
  const auto [name, shift] = unit != kSizeUnits.end() ? *unit : std::pair<std::string_view, int>();
  const auto count = parse_number(text.substr(0, text.size() - name.size()), 0, most >> shift);
  if (count && *count << shift >= least) return *count << shift;
  return fail(Code::kInvalidArguments, "{} is not a number or size from {} to {}", text, format_size(least),
              format_size(most));
}

Result<Duration> parse_span(std::string_view text) {
  absl::Duration span;
  if (absl::ParseDuration(std::string(text), &span) && span >= absl::ZeroDuration() &&
      span <= absl::Hours(1)) {
    return absl::ToChronoMicroseconds(span);
  }
  return fail(Code::kInvalidArguments, "{} is not a span of up to an hour, such as 20ms or 2s", text);
}

std::string format_span(Duration span) { return absl::FormatDuration(absl::FromChrono(span)); }

}  // namespace baton::sim
