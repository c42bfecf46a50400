#include "nodes/table/timestamp.h"

#include <absl/time/civil_time.h>
#include <fmt/core.h>

#include <array>

#include "nodes/base/error.h"
#include "nodes/table/date_spelling.h"

namespace baton::table {
namespace {

constexpr std::int64_t kNanosPerSecond = 1'000'000'000;
constexpr std::int64_t kLastMillisecondOf9999 = 253'402'300'799'999;
constexpr absl::CivilSecond kEpoch(1970, 1, 1, 0, 0, 0);

Instant floor_divide(Instant instant, std::int64_t unit) {
  return instant / unit - (instant % unit < 0 ? 1 : 0);
}

// Reads the parts of a timestamp. After a part that is missing, done() stays false.
class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  bool done() const { return good_ && rest_.empty(); }
  bool at_digit() const { return !rest_.empty() && rest_.front() >= '0' && rest_.front() <= '9'; }

  bool take(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  int number(int digits, int highest) {
    int value = 0;
    for (; digits > 0 && at_digit(); --digits, rest_.remove_prefix(1))
      value = value * 10 + rest_.front() - '0';
    good_ = good_ && digits == 0 && value <= highest;
    return value;
  }

  int two_digits_after(std::string_view separator, int highest) {
    good_ = take(separator) && good_;
    return number(2, highest);
  }

  std::int64_t fraction_nanos() {
    std::int64_t unit = kNanosPerSecond / 10;
    std::int64_t nanos = number(1, 9) * unit;
    while ((unit /= 10) > 0 && at_digit()) nanos += number(1, 9) * unit;
    return nanos;
  }

  std::optional<int> zone_seconds() {
    if (rest_.empty()) return std::nullopt;
    take(" ");
    const bool west = take("-");
    if (!west && !take("+")) {
      good_ = take("Zz") && good_;
      return 0;
    }
    int minutes = number(2, 23) * 60;
    if (take(":") || at_digit()) minutes += number(2, 59);
    return minutes * (west ? -60 : 60);
  }

 private:
  std::string_view rest_;
  bool good_ = true;
};

std::optional<WrittenTime> parse_iso(std::string_view text) {
  Reader in(text);
  const int year = in.number(4, 9999);
  const int month = in.two_digits_after("-", 12);
  const int day = in.two_digits_after("-", 31);
  const absl::CivilDay date(year, month, day);
  if (date.month() != month || date.day() != day) return std::nullopt;

  std::int64_t seconds = absl::CivilSecond(date) - kEpoch;
  std::int64_t nanos = 0;
  std::optional<int> zone;
  const bool has_clock = in.take(" Tt");
  if (has_clock) {
    seconds += std::int64_t{3600} * in.number(2, 23);
    seconds += std::int64_t{60} * in.two_digits_after(":", 59);
    if (in.take(":")) {
      seconds += in.number(2, 59);
      if (in.take(".")) nanos = in.fraction_nanos();
    }
    zone = in.zone_seconds();
  }
  if (!in.done()) return std::nullopt;
  return WrittenTime{Instant{seconds - zone.value_or(0)} * kNanosPerSecond + nanos, has_clock,
                     zone.has_value()};
}

}  // namespace

std::int64_t nanos_per_unit(pb::DataType type) {
  BATON_CHECK(is_timestamp(type));
  constexpr std::array<std::int64_t, 4> kNanos{kNanosPerSecond, 1'000'000, 1'000, 1};
  return kNanos[type - pb::TIMESTAMP_SECOND];
}

pb::DataType unit_of_bare_integer(Instant number, pb::DataType type) {
  const bool far = number > kLastMillisecondOf9999 || number < -kLastMillisecondOf9999;
  return far && type > pb::TIMESTAMP_MILLISECOND ? type : pb::TIMESTAMP_MILLISECOND;
}

Instant instant_of_bare_integer(std::int64_t number, pb::DataType type) {
  return instant_of(number, unit_of_bare_integer(number, type));
}

std::optional<std::int64_t> floor_count(Instant instant, pb::DataType type) {
  const Instant count =
      type == pb::TIMESTAMP_NANOSECOND ? instant : floor_divide(instant, nanos_per_unit(type));
  if (count < INT64_MIN || count > INT64_MAX) return std::nullopt;
  return static_cast<std::int64_t>(count);
}

std::optional<std::int64_t> exact_count(Instant instant, pb::DataType type) {
  const auto count = floor_count(instant, type);
  return count && instant_of(*count, type) == instant ? count : std::nullopt;
}

std::optional<WrittenTime> read_timestamp(std::string_view text) {
  if (const auto written = parse_iso(text)) return written;
  const auto respelt = in_iso_spelling(text, DateOrder::kUnknown);
  return respelt ? parse_iso(*respelt) : std::nullopt;
}

std::optional<Instant> parse_timestamp(std::string_view text) {
  const auto written = read_timestamp(text);
  return written ? std::optional(written->instant) : std::nullopt;
}

std::string format_timestamp(std::int64_t count, pb::DataType type) {
  return format_at_offset(count, type, 0);
}

std::string format_at_offset(std::int64_t count, pb::DataType type, int offset_seconds) {
  const std::int64_t per_second = kNanosPerSecond / nanos_per_unit(type);
  const absl::CivilSecond time =
      kEpoch + static_cast<std::int64_t>(floor_divide(count, per_second)) + offset_seconds;
  std::string text = fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}", time.year(), time.month(), time.day(),
                                 time.hour(), time.minute(), time.second());
  if (const std::int64_t fraction = (count % per_second + per_second) % per_second; fraction != 0)
    text += fmt::format(".{:0{}}", fraction, 3 * (type - pb::TIMESTAMP_SECOND));
  return text;
}

}  // namespace baton::table
