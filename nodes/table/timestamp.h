// Timestamps: their units and their text. Everything is UTC; time_zone.h has the other zones. Any thread.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/table/types.h"

namespace baton::table {

// Nanoseconds since 1970, wide enough for every value of every timestamp type.
using Instant = __int128;

// `type` is a timestamp type, here and below.
std::int64_t nanos_per_unit(pb::DataType type);

inline Instant instant_of(std::int64_t count, pb::DataType type) {
  return Instant{count} * nanos_per_unit(type);
}

// What an integer means in SQL, where a timestamp of `type` is wanted: milliseconds. So that a value which
// SELECT gave can be written back, a finer type reads a number past the year 9999 in its own unit.
pb::DataType unit_of_bare_integer(Instant number, pb::DataType type);
Instant instant_of_bare_integer(std::int64_t number, pb::DataType type);

// The instant in the type's unit. None if it is out of range, or finer than that unit.
std::optional<std::int64_t> exact_count(Instant instant, pb::DataType type);
// The same, rounded down.
std::optional<std::int64_t> floor_count(Instant instant, pb::DataType type);

// 2024-01-02, then perhaps [ T]03:04[:05[.123456789]] and a zone: Z, +08, +0800 or +08:00. Or any
// spelling of date_spelling.h that needs no order.
std::optional<Instant> parse_timestamp(std::string_view text);
// 2024-01-02 03:04:05, with the type's digits of a fraction if there is one.
std::string format_timestamp(std::int64_t count, pb::DataType type);

struct WrittenTime {
  Instant instant = 0;
  bool has_clock = false;  // It is more than a day.
  bool has_zone = false;
};

// parse_timestamp(), with what the text left out.
std::optional<WrittenTime> read_timestamp(std::string_view text);
// format_timestamp(), as clocks read it that are so far east of UTC.
std::string format_at_offset(std::int64_t count, pb::DataType type, int offset_seconds);

}  // namespace baton::table
