#include "nodes/lines/parser.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "nodes/base/limits.h"
#include "nodes/lines/text.h"

namespace baton::lines {
namespace {

enum : std::uint8_t { kSeparator = 1, kEquals = 2, kQuote = 4, kBackslash = 8, kControl = 16 };

// What a backslash escapes in a measurement or a field key, in a tag, and in a string. These are
// InfluxDB 1.6's.
constexpr std::uint8_t kInNames = kSeparator | kEquals | kQuote;
constexpr std::uint8_t kInTags = kSeparator | kEquals;
constexpr std::uint8_t kInStrings = kQuote | kBackslash;

constexpr auto kClasses = [] {
  std::array<std::uint8_t, 256> classes{};
  for (int byte = 0; byte < 0x20; ++byte) classes[byte] = kControl;
  classes['\t'] = 0;
  classes[','] = classes[' '] = kSeparator;
  classes['='] = kEquals;
  classes['"'] = kQuote;
  classes['\\'] = kBackslash;
  return classes;
}();

bool is(char byte, int classes) { return (kClasses[static_cast<std::uint8_t>(byte)] & classes) != 0; }

// `invalid_argument` unless the whole of `word` is the number.
template <class T>
std::errc parse_number(std::string_view word, T& number) {
  const auto [end, error] = std::from_chars(word.begin(), word.end(), number);
  return end == word.end() ? error : std::errc::invalid_argument;
}

std::optional<bool> parse_boolean(std::string_view word) {
  for (const std::string_view yes : {"t", "T", "true", "True", "TRUE"})
    if (word == yes) return true;
  for (const std::string_view no : {"f", "F", "false", "False", "FALSE"})
    if (word == no) return false;
  return std::nullopt;
}

std::errc parse_scalar(std::string_view word, FieldValue& value) {
  const std::string_view digits = word.substr(0, word.size() - 1);
  if (word.back() == 'i') return parse_number(digits, value.emplace<std::int64_t>());
  if (word.back() == 'u') return parse_number(digits, value.emplace<std::uint64_t>());
  double& real = value.emplace<double>();
  const std::errc error = parse_number(word, real);
  if (error != std::errc::invalid_argument) return std::isfinite(real) ? error : std::errc::invalid_argument;
  const std::optional<bool> boolean = parse_boolean(word);
  if (!boolean) return error;
  value = *boolean;
  return {};
}

// What `text` is, if its first bytes show that it is not UTF-8 at all.
const char* foreign_format(std::string_view text) {
  if (text.starts_with("\x1f\x8b")) return "gzip data; over HTTP, send the header Content-Encoding: gzip";
  if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff") ||
      text.substr(0, 2).find('\0') != std::string_view::npos)
    return "UTF-16 or UTF-32; save it as UTF-8";
  return nullptr;
}

}  // namespace

Result<std::int64_t> parse_precision(std::string_view precision) {
  if (precision.empty() || precision == "ns" || precision == "n") return 1;
  if (precision == "us" || precision == "u" || precision == "µs" || precision == "µ") return 1'000;
  if (precision == "ms") return 1'000'000;
  if (precision == "s") return 1'000'000'000;
  if (precision == "m") return 60'000'000'000;
  if (precision == "h") return 3'600'000'000'000;
  return fail(Code::kInvalidArguments, "unknown precision {}; use ns, us, ms, s, m or h", excerpt(precision));
}

Parser::Parser(std::string_view text, std::int64_t tick_ns, std::uint64_t first_line)
    : begin_(text.data()),
      end_(text.data() + text.size()),
      start_(begin_),
      at_(begin_),
      tick_ns_(tick_ns),
      line_(first_line) {}

Result<const Point*> Parser::next() {
  if (problem_.empty() && skip_to_point()) {
    if (at_ == end_) return nullptr;
    const char* const first = at_;
    if (read_point() || reread_with_pairs(first)) return &point_;
  }
  const char* const format = foreign_format({begin_, static_cast<std::size_t>(end_ - begin_)});
  if (format != nullptr) return fail(Code::kInvalidArguments, "line {}: this looks like {}", line(), format);
  return fail(Code::kInvalidArguments, "line {}: {}", line(), problem_);
}

bool Parser::skip_to_point() {
  for (;;) {
    start_ = at_;
    point_.line = line_;
    if (rest().starts_with(kByteOrderMark)) at_ += kByteOrderMark.size();
    skip_blanks();
    // A comment stops at a lone CR too: a file with such line ends must not pass as one long comment.
    if (take('#')) {
      while (at_ != end_ && *at_ != '\n' && *at_ != '\r') ++at_;
      if (!at_line_end()) return expected("the end of the comment");
    }
    if (!at_line_end()) return true;
    while (take('\r')) continue;
    if (!take('\n')) break;
    ++line_;
  }
  start_ = end_;
  return true;
}

bool Parser::read_point() {
  point_.tags.clear();
  point_.fields.clear();
  unescaped_used_ = 0;
  point_.measurement = take_name(kSeparator, kInNames);
  if (point_.measurement.empty()) return expected("a measurement");
  while (take(','))
    if (!read_tag()) return false;
  if (!take(' ')) return expected("a space and then fields, as in 'cpu,host=a usage=0.5'");
  skip_blanks();
  do {
    if (!read_field()) return false;
  } while (take(','));
  return read_time() && check_bytes() && check_keys();
}

// Version 0.1.0 let a name end in doubled backslashes, as in `path=C:\\ v=1`, which InfluxDB refuses. If this
// reading fails too, the problem is that of the one that got further.
bool Parser::reread_with_pairs(const char* first) {
  const char* const reached = std::exchange(at_, first);
  std::string problem = std::exchange(problem_, {});
  const bool ended_in_string = std::exchange(ended_in_string_, false);
  line_ = point_.line;
  pairs_end_names_ = true;
  const bool is_read = read_point();
  pairs_end_names_ = false;
  if (is_read || at_ > reached) return is_read;
  ended_in_string_ = ended_in_string_ || ended_in_string;
  return refuse(std::move(problem));
}

bool Parser::read_tag() {
  if (point_.tags.size() == limits::kColumns)
    return refuse(fmt::format("more tags than the limit of {} columns in a table", limits::kColumns));
  Tag& tag = point_.tags.emplace_back();
  tag.key = take_name(kSeparator | kEquals, kInTags);
  if (tag.key.empty()) return expected("a tag key");
  if (!take('=')) return expected(fmt::format("'=' after the tag key {}", excerpt(tag.key)));
  tag.value = take_name(kSeparator | kEquals, kInTags);
  if (tag.value.empty()) return expected(fmt::format("a value for the tag {}", excerpt(tag.key)));
  if (!take('=')) return true;
  const bool may_have_run_on = std::ranges::any_of(tag.value, [](char byte) { return is(byte, kSeparator); });
  return refuse(fmt::format("the value of the tag {} holds '='; write it as '\\='{}", excerpt(tag.key),
                            may_have_run_on ? ". Double a backslash that ends a value" : ""));
}

bool Parser::read_field() {
  if (point_.fields.size() == limits::kColumns)
    return refuse(fmt::format("more fields than the limit of {} columns in a table", limits::kColumns));
  Field& field = point_.fields.emplace_back();
  field.key = take_name(kSeparator | kEquals, kInNames);
  if (field.key.empty()) return expected("a field key");
  if (!take('=')) return expected(fmt::format("'=' after the field key {}", excerpt(field.key)));
  return take('"') ? read_string(field) : read_scalar(field);
}

bool Parser::read_string(Field& field) {
  const char* const first = at_;
  bool escaped = false;
  for (; at_ != end_ && *at_ != '"'; ++at_) {
    if (*at_ == '\n') ++line_;
    if (*at_ == '\\' && at_ + 1 != end_ && is(at_[1], kInStrings)) {
      escaped = true;
      ++at_;
    }
  }
  const std::string_view raw(first, at_);
  if (!take('"')) {
    ended_in_string_ = true;
    return refuse(fmt::format("the string of the field {} has no closing quote", excerpt(field.key)));
  }
  field.value = escaped ? unescape(raw, kInStrings) : raw;
  if (at_line_end() || is(*at_, kSeparator)) return true;
  return expected(fmt::format("a comma or a space after the string of the field {}", excerpt(field.key)));
}

bool Parser::read_scalar(Field& field) {
  const std::string_view word = take_word();
  if (word.empty()) return expected(fmt::format("a value for the field {}", excerpt(field.key)));
  const std::errc error = parse_scalar(word, field.value);
  if (error == std::errc{}) return true;
  return refuse(
      fmt::format("the value {} of the field {} {}", excerpt(word), excerpt(field.key),
                  error == std::errc::result_out_of_range
                      ? "is out of range for 64 bits"
                      : "is not a float (1.5), an integer (1i), an unsigned integer (1u), a boolean "
                        "(true) or a string (\"text\")"));
}

bool Parser::read_time() {
  point_.time_ns.reset();
  skip_blanks();
  if (at_line_end()) return true;
  const std::string_view word = take_word();
  if (word.empty()) return expected("a timestamp or the end of the line");
  std::int64_t time = 0;
  const std::errc error = parse_number(word, time);
  if (error == std::errc::invalid_argument)
    return refuse(fmt::format("the timestamp {} is not an integer", excerpt(word)));
  if (error != std::errc{} || __builtin_mul_overflow(time, tick_ns_, &time))
    return refuse(fmt::format("the timestamp {} is outside the years 1677 to 2262; check the precision",
                              excerpt(word)));
  point_.time_ns = time;
  skip_blanks();
  return at_line_end() || expected("the end of the line after the timestamp");
}

bool Parser::check_bytes() {
  const std::string_view raw(start_, at_);
  const std::size_t valid = valid_utf8_prefix(raw);
  if (valid == raw.size()) return true;
  return refuse(fmt::format("byte {} is not valid UTF-8, at {}; save the text as UTF-8", valid + 1,
                            excerpt(raw.substr(valid))));
}

bool Parser::check_keys() {
  keys_.clear();
  for (const Tag& tag : point_.tags) keys_.push_back(tag.key);
  for (const Field& field : point_.fields) keys_.push_back(field.key);
  // Any order brings equal keys together, and sizes are quicker to compare than text.
  std::ranges::sort(keys_, [](auto a, auto b) { return a.size() != b.size() ? a.size() < b.size() : a < b; });
  const auto twice = std::ranges::adjacent_find(keys_);
  return twice == keys_.end() || refuse(fmt::format("the key {} appears twice", excerpt(*twice)));
}

bool Parser::refuse(std::string problem) {
  problem_ = std::move(problem);
  return false;
}

bool Parser::expected(std::string_view what) {
  if (at_line_end()) return refuse(fmt::format("expected {}, but the line ends", what));
  if (*at_ == '\r') return refuse("a carriage return stands alone; end lines with LF or CRLF");
  return refuse(fmt::format("expected {}, but found {}", what, excerpt(rest().substr(0, rest().find('\n')))));
}

// A backslash does not escape another here, so any run of them escapes what follows it. With
// `pairs_end_names_`, an even run before a stop ends the name instead, and stands for half as many.
std::string_view Parser::take_name(std::uint8_t stops, std::uint8_t escapable) {
  const char* const first = at_;
  const char* at = at_;
  bool escaped = false;
  for (;;) {
    while (at != end_ && !is(*at, stops | kControl | kBackslash)) ++at;
    if (at == end_ || *at != '\\') break;
    escaped = true;
    const char* const run = at;
    while (at != end_ && *at == '\\') ++at;
    if (at == end_ || !is(*at, stops)) continue;
    if (pairs_end_names_ && (at - run) % 2 == 0) {
      at_ = at;
      return unescape({first, run + (at - run) / 2}, escapable);
    }
    ++at;
  }
  at_ = at;
  return escaped ? unescape({first, at}, escapable) : std::string_view(first, at);
}

std::string_view Parser::take_word() {
  const char* const first = at_;
  at_ = std::find_if(at_, end_, [](char byte) { return byte == '\t' || is(byte, kSeparator | kControl); });
  return {first, at_};
}

std::string_view Parser::unescape(std::string_view raw, std::uint8_t escapable) {
  if (unescaped_used_ == unescaped_.size()) unescaped_.emplace_back();
  std::string& text = unescaped_[unescaped_used_++];
  text.clear();
  for (std::size_t i = 0; i < raw.size(); ++i) {
    if (raw[i] == '\\' && i + 1 < raw.size() && is(raw[i + 1], escapable)) ++i;
    text += raw[i];
  }
  return text;
}

bool Parser::take(char wanted) {
  if (at_ == end_ || *at_ != wanted) return false;
  ++at_;
  return true;
}

void Parser::skip_blanks() {
  while (at_ != end_ && (*at_ == ' ' || *at_ == '\t')) ++at_;
}

bool Parser::at_line_end() const {
  const char* at = at_;
  while (at != end_ && *at == '\r') ++at;
  return at == end_ || *at == '\n';
}

}  // namespace baton::lines
