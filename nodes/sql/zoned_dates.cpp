#include "nodes/sql/zoned_dates.h"

#include <algorithm>

#include "nodes/sql/connection.h"
#include "nodes/sql/sqlite_values.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::Instant;
using table::Value;

constexpr std::string_view kWholeTime = "%Y-%m-%d %H:%M:%f";
constexpr std::string_view kNoChange = "+0 seconds";
constexpr std::int64_t kJulianMillisOf1970 = 210'866'760'000'000;
constexpr double kMillisPerDay = 86'400'000;

std::string text_of(const Value& value) {
  return has_bytes(value) ? std::string(table::bytes_of(value)) : table::to_literal(value);
}

// As SQLite spells one: Z, or a sign with hours and minutes.
bool ends_with_zone(std::string_view text) {
  text = text.substr(0, text.find_last_not_of(' ') + 1);
  if (text.ends_with('Z') || text.ends_with('z')) return true;
  const std::size_t size = text.size();
  return size > 6 && text[size - 3] == ':' && (text[size - 6] == '+' || text[size - 6] == '-');
}

// Such text is read back as UTC, so it must be written on UTC's clocks.
bool claims_utc(std::string_view pattern) {
  return std::ranges::any_of(std::initializer_list<std::string_view>{"Z", "UTC", "+00:00", "+0000"},
                             [&](auto mark) { return pattern.ends_with(mark); });
}

bool moves_the_instant(std::string_view modifier) {
  return std::ranges::any_of(std::initializer_list<std::string_view>{"hour", "minute", "second", ":"},
                             [&](auto unit) { return modifier.find(unit) != std::string_view::npos; });
}

std::string spelt(Instant time) {
  const auto millis = table::floor_count(time, pb::TIMESTAMP_MILLISECOND);
  return millis ? table::format_timestamp(*millis, pb::TIMESTAMP_MILLISECOND) : "";
}

// A time and its reading. SQLite does the calendar's work, and after it refuses something the time is
// invalid.
class ZonedTime {
 public:
  explicit ZonedTime(Connection& connection)
      : connection_(connection), zone_(connection.context().time_zone()) {}

  bool valid() const { return valid_; }
  const Status& status() const { return status_; }

  void set_instant(Instant instant) {
    instant_ = instant;
    clock_ = zone_.clock_at(instant);
  }

  // True if it has used `modifier`, which can say what a number counts.
  bool read(const std::string& text, std::string_view modifier) {
    const bool is_number = number_in(text).has_value();
    const bool has_unit =
        is_number && (modifier == "unixepoch" || modifier == "julianday" || modifier == "auto");
    if (table::same_ignoring_case(text, "now")) {
      set_instant(connection_.context().now());
    } else if (is_number || ends_with_zone(text)) {
      set_instant(calculate(text, has_unit ? modifier : kNoChange));
    } else {
      set_clock(calculate(text, kNoChange));
    }
    return has_unit;
  }

  void modify(std::string_view modifier) {
    if (modifier == "utc" || modifier == "localtime") {
      zone_ = modifier == "utc" ? table::TimeZone() : connection_.context().time_zone();
      set_instant(instant_);
    } else if (moves_the_instant(modifier)) {
      set_instant(calculate(spelt(instant_), modifier));
    } else {
      set_clock(calculate(spelt(clock_), modifier));
    }
  }

  std::int64_t unix_seconds() const { return table::floor_count(instant_, pb::TIMESTAMP_SECOND).value_or(0); }
  double julian_day() const {
    const std::int64_t millis = table::floor_count(instant_, pb::TIMESTAMP_MILLISECOND).value_or(0);
    return (static_cast<double>(millis) + static_cast<double>(kJulianMillisOf1970)) / kMillisPerDay;
  }

  std::string format(std::string_view pattern) {
    std::string rest;  // What is left for SQLite, which sees only the clock.
    for (std::size_t at = 0; at < pattern.size();) {
      const std::string_view field = pattern.substr(at, pattern[at] == '%' ? 2 : 1);
      at += field.size();
      if (field == "%s") {
        rest += std::to_string(unix_seconds());
      } else if (field == "%J") {
        rest += fmt::format("{:.16g}", julian_day());
      } else {
        rest += field;
      }
    }
    return ask(rest, spelt(clock_), kNoChange);
  }

 private:
  void set_clock(Instant clock) {
    // A time that has not moved stays on its side of a repeated hour.
    if (clock != clock_ || clock != zone_.clock_at(instant_)) instant_ = zone_.moment_of(clock).instant;
    clock_ = clock;
  }

  std::string ask(std::string_view pattern, std::string_view time, std::string_view modifier) {
    if (!valid_) return "";
    auto answer = connection_.strftime(pattern, time, modifier);
    if (!answer) status_ = fail(answer.error());
    valid_ = answer && answer->has_value();
    return valid_ ? std::move(**answer) : "";
  }

  Instant calculate(std::string_view time, std::string_view modifier) {
    const auto result = table::parse_timestamp(ask(kWholeTime, time, modifier));
    valid_ = result.has_value();
    return result.value_or(0);
  }

  Connection& connection_;
  table::TimeZone zone_;
  Instant instant_ = 0;
  Instant clock_ = 0;
  bool valid_ = true;
  Status status_;
};

}  // namespace

bool is_date_function(const table::Token& name) {
  return name.is_any({"date", "time", "datetime", "julianday", "unixepoch", "strftime"});
}

Result<Value> call_in_zone(Connection& connection, std::string_view function, pb::DataType type,
                           std::span<const Value> arguments, std::string& text) {
  if (std::ranges::any_of(arguments, table::is_null)) return table::Null{};
  std::string pattern =
      function == "date" ? "%Y-%m-%d" : (function == "time" ? "%H:%M:%S" : "%Y-%m-%d %H:%M:%S");
  if (function == "strftime") {
    if (arguments.empty()) return table::Null{};
    pattern = text_of(arguments.front());
    arguments = arguments.subspan(1);
  }
  const auto modifier_at = [&](std::size_t at) {
    return at < arguments.size() ? table::lower_case(text_of(arguments[at])) : "";
  };

  ZonedTime time(connection);
  std::size_t next = 1;
  const Value given = arguments.empty() ? table::Text{"now"} : arguments.front();
  if (const auto* count = std::get_if<std::int64_t>(&given); count != nullptr && table::is_timestamp(type)) {
    time.set_instant(table::instant_of(*count, type));
  } else if (time.read(text_of(given), modifier_at(next))) {
    ++next;
  }
  for (; next < arguments.size(); ++next) time.modify(modifier_at(next));
  if (claims_utc(pattern)) time.modify("utc");

  text = time.format(pattern);
  BATON_TRY(time.status());
  if (!time.valid()) return table::Null{};
  if (function == "unixepoch") return time.unix_seconds();
  if (function == "julianday") return time.julian_day();
  return table::Text{text};
}

}  // namespace baton::sql
