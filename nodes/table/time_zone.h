// A client's zone: what its times mean when they name none, and how times are shown to it. Any thread.
//
// A plain value, cheap to copy. It starts as UTC.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/table/timestamp.h"

namespace baton::table {

class TimeZone {
 public:
  struct Moment {
    Instant instant = 0;
    bool skipped = false;  // The clocks jumped over that time, and `instant` is when they did.
  };

  // An offset from -14:00 to +14:00, UTC, or a name in the system's zoneinfo, in any letter case.
  static Result<TimeZone> named(std::string_view name);

  // "UTC", "+08:00" or "Europe/Paris".
  std::string_view name() const;
  bool is_utc() const { return rules_ == nullptr; }

  // In seconds east of UTC.
  int offset_at(Instant instant) const;
  // What the clocks read then, as the instant at which those of UTC read the same.
  Instant clock_at(Instant instant) const;
  // The other way. A time that the clocks repeat means the first.
  Moment moment_of(Instant clock) const;

  // As parse_timestamp(), but in this zone unless the text names its own. A day alone is never skipped.
  std::optional<Moment> parse(std::string_view text) const;
  // As format_timestamp(), with no mark of the zone.
  std::string format(std::int64_t count, pb::DataType type) const;
  // Why `text`, which was skipped, cannot be stored.
  Error no_such_time(std::string_view text) const;

 private:
  struct Rules;

  std::shared_ptr<const Rules> rules_;
};

}  // namespace baton::table
