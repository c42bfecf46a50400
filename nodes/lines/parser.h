// Reads InfluxDB line protocol, one point at a time. For use by one thread.
//
// Beyond the specification it accepts what real writers send: CRLF, a byte-order mark at the start of any
// line, runs of spaces, and line breaks inside a quoted string. Once warm, it allocates nothing,
// except for a line that it has to read twice.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "nodes/base/error.h"

namespace baton::lines {

using FieldValue = std::variant<double, std::int64_t, std::uint64_t, bool, std::string_view>;

struct Tag {
  std::string_view key;
  std::string_view value;
};

struct Field {
  std::string_view key;
  FieldValue value;
};

// Its text is unescaped, valid UTF-8, and no key appears twice.
struct Point {
  std::uint64_t line = 0;  // Where it starts.
  std::string_view measurement;
  std::vector<Tag> tags;
  std::vector<Field> fields;
  std::optional<std::int64_t> time_ns;
};

// The nanoseconds in one tick of a precision, as InfluxDB 1 or 2 spells it. Empty means nanoseconds.
Result<std::int64_t> parse_precision(std::string_view precision);

class Parser {
 public:
  explicit Parser(std::string_view text, std::int64_t tick_ns = 1, std::uint64_t first_line = 1);

  // The next point, valid until the next call, or null at the end. An error names the line, and is final.
  Result<const Point*> next();

  // Where the last point, or the one that failed, starts in the text; at the end, the text's size.
  std::size_t offset() const { return static_cast<std::size_t>(start_ - begin_); }
  // The number of the line at offset().
  std::uint64_t line() const { return point_.line; }
  // Whether the error was a quoted string that more text might close.
  bool ended_in_string() const { return ended_in_string_; }

 private:
  // Each of these returns false after it has set `problem_`.
  bool skip_to_point();
  bool read_point();
  bool reread_with_pairs(const char* first);
  bool read_tag();
  bool read_field();
  bool read_string(Field& field);
  bool read_scalar(Field& field);
  bool read_time();
  bool check_keys();
  bool check_bytes();
  bool refuse(std::string problem);
  bool expected(std::string_view what);

  std::string_view take_name(std::uint8_t stops, std::uint8_t escapable);
  std::string_view take_word();
  std::string_view unescape(std::string_view raw, std::uint8_t escapable);
  bool take(char wanted);
  void skip_blanks();
  bool at_line_end() const;
  std::string_view rest() const { return {at_, static_cast<std::size_t>(end_ - at_)}; }

  const char* const begin_;
  const char* const end_;
  const char* start_;
  const char* at_;
  const std::int64_t tick_ns_;
  std::uint64_t line_;
  Point point_;
  std::string problem_;
  bool ended_in_string_ = false;
  bool pairs_end_names_ = false;       // Only during reread_with_pairs().
  std::deque<std::string> unescaped_;  // A deque, since the point's views must outlive its growth.
  std::size_t unescaped_used_ = 0;
  std::vector<std::string_view> keys_;
};

}  // namespace baton::lines
