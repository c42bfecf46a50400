#include "nodes/table/date_spelling.h"

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

namespace baton::table {
namespace {

constexpr std::size_t kLongestSpelling = 80;
constexpr auto kMonths =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july", "august",
                                     "september", "october", "november", "december"});
constexpr auto kWeekdays = std::to_array<std::string_view>(
    {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});

// Reads text in lower case. After a part that is missing, done() stays false.
class Respeller {
 public:
  explicit Respeller(std::string_view text) : rest_(text) {}

  bool done() const { return good_ && rest_.empty(); }

  std::string date(DateOrder order) {
    if (take_name(kWeekdays) != 0) skip(", ");
    int year = 0;
    int month = take_name(kMonths);
    int day = 0;
    if (month != 0) {
      skip(". ");
      day = number(1, 2);
      skip(", ");
      year = number(4, 4);
    } else if (digits_ahead() == 4) {
      year = number(4, 4);
      const std::string_view mark = rest_.substr(0, 1);
      require(take("-") || take("/") || take("."));
      month = number(1, 2);
      require(take(mark));
      day = number(1, 2);
    } else {
      day = number(1, 2);
      const std::string_view marks = skip("-/. ");
      month = take_name(kMonths);
      if (month != 0) {
        skip("-/., ");
      } else {
        const bool dotted = marks == "." || marks == ". ";
        require(dotted || (order != DateOrder::kUnknown && (marks == "/" || marks == "-")));
        month = number(1, 2);
        require(take(marks));
        if (!dotted && order == DateOrder::kMonthFirst) std::swap(day, month);
      }
      year = number(4, 4);
    }
    return fmt::format("{:04}-{:02}-{:02}", year, month, day);
  }

  std::string time() {
    if (rest_.empty()) return "";
    require(take("t") || !skip(", ").empty());
    int hour = number(1, 2);
    require(take(":"));
    std::string after_hour = fmt::format(":{:02}", number(2, 2));
    if (take(":")) {
      after_hour += fmt::format(":{:02}", number(2, 2));
      if (take(".") || take(",")) after_hour += fmt::format(".{}", skip("0123456789"));
    }
    skip(" ");
    take("\u202f");  // Spreadsheets put this narrow space before AM and PM.
    if (const bool afternoon = take("pm"); afternoon || take("am")) {
      require(hour >= 1 && hour <= 12);
      hour = hour % 12 + (afternoon ? 12 : 0);
    }
    return fmt::format(" {:02}{}{}", hour, after_hour, zone());
  }

 private:
  std::string_view zone() {
    skip(" ");
    const bool says_utc = take("z") || take("utc") || take("gmt");
    skip(" ");
    if (!rest_.starts_with('+') && !rest_.starts_with('-')) return says_utc ? "Z" : "";
    return skip("+-:0123456789");
  }

  void require(bool condition) { good_ = good_ && condition; }

  bool take(std::string_view wanted) {
    if (!rest_.starts_with(wanted)) return false;
    rest_.remove_prefix(wanted.size());
    return true;
  }

  std::string_view skip(std::string_view any_of) {
    const std::string_view skipped = rest_.substr(0, rest_.find_first_not_of(any_of));
    rest_.remove_prefix(skipped.size());
    return skipped;
  }

  std::size_t digits_ahead() const {
    return std::ranges::find_if_not(rest_, absl::ascii_isdigit) - rest_.begin();
  }

  int number(std::size_t fewest_digits, std::size_t most_digits) {
    const std::string_view digits = rest_.substr(0, std::min(digits_ahead(), most_digits + 1));
    require(digits.size() >= fewest_digits && digits.size() <= most_digits);
    rest_.remove_prefix(digits.size());
    int value = 0;
    for (const char digit : digits) value = value * 10 + (digit - '0');
    return value;
  }

  // Takes one of `names`, or three letters or more of it, and gives its place from 1. Or else gives 0.
  int take_name(std::span<const std::string_view> names) {
    const std::string_view word(rest_.begin(), std::ranges::find_if_not(rest_, absl::ascii_isalpha));
    if (word.size() < 3) return 0;
    const auto found = std::ranges::find_if(names, [&](auto name) { return name.starts_with(word); });
    if (found == names.end()) return 0;
    rest_.remove_prefix(word.size());
    return static_cast<int>(found - names.begin()) + 1;
  }

  std::string_view rest_;
  bool good_ = true;
};

}  // namespace

std::optional<std::string> in_iso_spelling(std::string_view text, DateOrder order) {
  if (text.size() < sizeof "1.1.2024" - 1 || text.size() > kLongestSpelling) return std::nullopt;
  const std::string lower = absl::AsciiStrToLower(absl::StripAsciiWhitespace({text.data(), text.size()}));
  Respeller in(lower);
  std::string iso = in.date(order);
  iso += in.time();
  if (!in.done()) return std::nullopt;
  return iso;
}

bool needs_date_order(std::string_view text) {
  return in_iso_spelling(text, DateOrder::kDayFirst) && !in_iso_spelling(text, DateOrder::kUnknown);
}

}  // namespace baton::table
