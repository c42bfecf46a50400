#include "nodes/table/time_zone.h"

#include <absl/time/time.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <filesystem>
#include <map>

#include "nodes/table/text.h"
#include "nodes/table/value.h"

namespace baton::table {
namespace {

constexpr unsigned kWidestOffsetMinutes = 14 * 60;
constexpr absl::CivilSecond kEpoch(1970, 1, 1, 0, 0, 0);

using Names = std::map<std::string, std::string>;  // By their lower case.

// The library would open any path that it was given, and would remember each one that failed. So it is given
// only the names that are listed here.
Names list_zones() {
  namespace fs = std::filesystem;
  const char* chosen = std::getenv("TZDIR");
  const fs::path root = chosen != nullptr && *chosen != '\0' ? chosen : "/usr/share/zoneinfo";
  Names names;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(root, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().lexically_relative(root).string();
    // What starts in lower case is an index, a second copy of the zones, or the host's own zone.
    if (name.front() >= 'A' && name.front() <= 'Z') {
      names.emplace(lower_case(name), name);
    } else {
      entry.disable_recursion_pending();
    }
  }
  return names;
}

std::optional<unsigned> parse_digits(std::string_view digits) {
  unsigned number = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
  if (error != std::errc() || end != digits.end() || digits.size() > 2) return std::nullopt;
  return number;
}

// What follows the sign: 8, 08, 0800, 8:00 or 08:00.
std::optional<unsigned> parse_offset_minutes(std::string_view text) {
  const std::size_t colon = text.find(':');
  const bool has_colon = colon != std::string_view::npos;
  const std::size_t hour_digits = has_colon ? colon : std::min<std::size_t>(text.size(), 2);
  const std::string_view rest = text.substr(hour_digits + (has_colon ? 1 : 0));
  const auto hours = parse_digits(text.substr(0, hour_digits));
  const auto minutes = has_colon || !rest.empty() ? parse_digits(rest) : std::optional(0U);
  if (!hours || !minutes || rest.size() == 1 || *minutes > 59) return std::nullopt;
  const unsigned total = *hours * 60 + *minutes;
  return total <= kWidestOffsetMinutes ? std::optional(total) : std::nullopt;
}

// No zone has rules anywhere near the ends of this range.
std::int64_t seconds_of(Instant instant) {
  constexpr Instant kFar = Instant{1} << 70;
  return floor_count(std::clamp(instant, -kFar, kFar), pb::TIMESTAMP_SECOND).value_or(0);
}

}  // namespace

struct TimeZone::Rules {
  std::string name;
  absl::TimeZone zone;
};

Result<TimeZone> TimeZone::named(std::string_view name) {
  const std::string folded = lower_case(name);
  for (const char* spelling : {"utc", "etc/utc", "gmt", "z", "system"}) {
    if (folded == spelling) return TimeZone();
  }
  Rules rules;
  if (name.starts_with('+') || name.starts_with('-')) {
    const auto minutes = parse_offset_minutes(name.substr(1));
    if (!minutes)
      return fail(Code::kInvalidArguments, "the time zone {} is not an offset from '-14:00' to '+14:00'",
                  describe(Text{name}));
    if (*minutes == 0) return TimeZone();
    rules.name = fmt::format("{}{:02}:{:02}", name.front(), *minutes / 60, *minutes % 60);
    rules.zone = absl::FixedTimeZone(static_cast<int>(*minutes) * (name.starts_with('-') ? -60 : 60));
  } else {
    static const Names zones = list_zones();
    const auto found = zones.find(folded);
    if (found == zones.end() || !absl::LoadTimeZone(found->second, &rules.zone))
      return fail(Code::kInvalidArguments, "there is no time zone {}; give an offset such as '+08:00', or {}",
                  describe(Text{name}),
                  zones.empty() ? "install the package tzdata and restart" : "a name such as 'Europe/Paris'");
    rules.name = found->second;
  }
  TimeZone zone;
  zone.rules_ = std::make_shared<const Rules>(std::move(rules));
  return zone;
}

std::string_view TimeZone::name() const { return is_utc() ? "UTC" : std::string_view(rules_->name); }

int TimeZone::offset_at(Instant instant) const {
  return is_utc() ? 0 : rules_->zone.At(absl::FromUnixSeconds(seconds_of(instant))).offset;
}

Instant TimeZone::clock_at(Instant instant) const {
  return instant + instant_of(offset_at(instant), pb::TIMESTAMP_SECOND);
}

TimeZone::Moment TimeZone::moment_of(Instant clock) const {
  if (is_utc()) return {clock};
  const std::int64_t seconds = seconds_of(clock);
  const absl::TimeZone::TimeInfo found = rules_->zone.At(kEpoch + seconds);
  if (found.kind == absl::TimeZone::TimeInfo::SKIPPED)
    return {instant_of(absl::ToUnixSeconds(found.trans), pb::TIMESTAMP_SECOND), true};
  return {clock + instant_of(absl::ToUnixSeconds(found.pre) - seconds, pb::TIMESTAMP_SECOND)};
}

std::optional<TimeZone::Moment> TimeZone::parse(std::string_view text) const {
  const auto written = read_timestamp(text);
  if (!written) return std::nullopt;
  if (written->has_zone) return Moment{written->instant};
  Moment moment = moment_of(written->instant);
  moment.skipped = moment.skipped && written->has_clock;
  return moment;
}

std::string TimeZone::format(std::int64_t count, pb::DataType type) const {
  return format_at_offset(count, type, offset_at(instant_of(count, type)));
}

Error TimeZone::no_such_time(std::string_view text) const {
  return {Code::kInvalidArguments,
          fmt::format("there is no time {} in {}, whose clocks skip it; give the time an offset",
                      describe(Text{text}), name())};
}

}  // namespace baton::table
