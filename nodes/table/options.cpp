#include "nodes/table/options.h"

#include <absl/strings/str_join.h>

#include <array>

#include "nodes/base/limits.h"
#include "nodes/base/names.h"
#include "nodes/table/convert.h"
#include "nodes/table/text.h"
#include "nodes/table/tokens.h"

namespace baton::table {
namespace {

constexpr const char* kMergeModeOption = "merge_mode";
constexpr const char* kLastRow = "last_row";
constexpr const char* kLastNonNull = "last_non_null";

Result<std::string> read_merge_mode(const Value& given) {
  const auto* text = std::get_if<Text>(&given);
  for (const char* mode : {kLastRow, kLastNonNull}) {
    if (text != nullptr && same_ignoring_case(text->bytes, mode)) return mode;
  }
  return fail(Code::kInvalidArguments, "{} takes '{}' or '{}', not {}", kMergeModeOption, kLastRow,
              kLastNonNull, describe(given));
}

Result<std::string> read_standbys(const Value& given) {
  // GreptimeDB's users write an option's value in quotes.
  const auto* text = std::get_if<Text>(&given);
  const auto count = integer_of(text != nullptr ? parse_number(text->bytes).value_or(Null{}) : given);
  if (count && *count >= 0 && *count <= limits::kStandbys) return std::to_string(static_cast<int>(*count));
  return fail(Code::kInvalidArguments, "{} takes a whole number from 0 to {}, not {}", kStandbysOption,
              limits::kStandbys, describe(given));
}

constexpr std::array kOptions{
    Option{.name = kMergeModeOption, .read = read_merge_mode, .is_number = false, .can_change = true},
    Option{.name = kStandbysOption, .read = read_standbys, .is_number = true, .can_change = false},
};

}  // namespace

std::span<const Option> all_options() { return kOptions; }

Result<const Option*> find_option(std::string_view name) {
  for (const Option& option : kOptions) {
    if (same_ignoring_case(name, option.name)) return &option;
  }
  return fail(Code::kUnsupported, "the table option {} is not supported; the options are {}",
              quote_name(excerpt(name)),
              absl::StrJoin(kOptions, ", ", [](std::string* out, const Option& each) { *out += each.name; }));
}

MergeMode merge_mode_of(const pb::Table& table, MergeMode usual) {
  const auto said = table.options().find(kMergeModeOption);
  if (said == table.options().end()) return usual;
  return said->second == kLastNonNull ? MergeMode::kLastNonNull : MergeMode::kLastRow;
}

}  // namespace baton::table
