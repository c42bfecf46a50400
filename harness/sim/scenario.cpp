#include "harness/sim/scenario.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "harness/sim/names.h"
#include "harness/sim/verbs.h"

namespace baton::sim {
namespace {

constexpr std::string_view kFormat = "1";
constexpr std::size_t kCommentColumn = 36;

Status check_argument(std::string_view kind, const std::string& word, const Settings& settings) {
  const auto status = [](const auto& result) { return result ? Status() : fail(result.error()); };
  if (kind == "REGION") return status(parse_region(word, settings));
  if (kind == "MARK") return status(parse_mark(word));
  if (kind == "COUNTER") return status(parse_counter(word, settings));
  if (kind == "NUMBER") return status(parse_size(word, 0, kLargestSize));
  if (kind == "SPEED") return status(parse_size(word, kLeastSpeed, kLargestSize));
  if (kind == "PERMILLE") return status(parse_number(word, -900, 9000));
  if (kind == "SPAN" || kind == "TIMEOUT" || kind == "STEP-DELAY") return status(parse_span(word));
  if (kind == "SWITCH" && word != "on" && word != "off")
    return fail(Code::kInvalidArguments, "{} is neither on nor off", word);
  if (kind == "STORE" && word != "log" && word != "store")
    return fail(Code::kInvalidArguments, "{} is neither log nor store", word);
  if (kind == "RELATION") {
    if (word == "=" || word == "<=" || word == ">=") return {};
    return fail(Code::kInvalidArguments, "{} is none of =, <= and >=", word);
  }
  if (kind == "HOST" || kind == "NODE" || kind == "DATANODE" || kind == "FRONTEND") {
    const auto host = parse_host(word, settings);
    BATON_TRY(host);
    const bool fits = kind == "HOST" || (kind == "NODE" ? host->role != 's' && host->role != 'o'
                                                        : host->role == absl::ascii_tolower(kind.front()));
    if (!fits)
      return fail(Code::kInvalidArguments, "{} is not a {}", word, absl::AsciiStrToLower(std::string(kind)));
  }
  return {};
}

Status take_line(Scenario& scenario, Step step) {
  if (step.words.front() != "set" || !scenario.steps.empty() || step.words.size() != 3) {
    BATON_TRY(check_step(step, scenario.settings));
    scenario.steps.push_back(std::move(step));
    return {};
  }
  const auto setting = find_setting(step.words[1]);
  BATON_TRY(setting);
  const auto value = (*setting)->parse(step.words[2]);
  BATON_TRY(value);
  scenario.settings.*(*setting)->field = *value;
  return {};
}

void add_line(std::string& text, const std::string& line, std::string_view comment) {
  text += comment.empty() ? line + "\n" : fmt::format("{:{}} # {}\n", line, kCommentColumn, comment);
}

}  // namespace

std::string Step::text() const { return absl::StrJoin(words, " "); }

Status check_step(const Step& step, const Settings& settings) {
  const Verb* verb = find_verb(step.words.front());
  if (verb == nullptr) return fail(Code::kInvalidArguments, "there is no step {}", step.words.front());
  const std::vector<std::string> kinds = absl::StrSplit(std::string(verb->arguments), ' ', absl::SkipEmpty());
  const std::size_t given = step.words.size() - 1;
  // The arguments may end only where an optional group starts.
  if (given > kinds.size() || (given < kinds.size() && !kinds[given].starts_with('['))) {
    return fail(Code::kInvalidArguments, "expected: {} {}", verb->name, verb->arguments);
  }
  for (std::size_t i = 0; i < given; ++i) {
    std::string kind = kinds[i];
    std::erase_if(kind, [](char each) { return each == '[' || each == ']'; });
    BATON_TRY(check_argument(kind, step.words[i + 1], settings));
  }
  if (verb->name != "set") return {};
  const auto setting = find_setting(step.words[1]);
  BATON_TRY(setting);
  if (!(*setting)->live) return fail(Code::kInvalidArguments, "set {} before the first step", step.words[1]);
  BATON_TRY((*setting)->parse(step.words[2]));
  return {};
}

Result<Scenario> parse_scenario(std::string_view text) {
  constexpr absl::string_view kByteOrderMark = "\xEF\xBB\xBF";
  Scenario scenario;
  bool headed = false;
  int number = 0;
  for (const absl::string_view line :
       absl::StrSplit(absl::StripPrefix({text.data(), text.size()}, kByteOrderMark), '\n')) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(line, absl::MaxSplits('#', 1));
    Step step{absl::StrSplit(parts.first, absl::ByAnyChar(" \t\r"), absl::SkipEmpty()), ++number,
              std::string(absl::StripAsciiWhitespace(parts.second))};
    if (step.words.empty()) continue;
    if (!headed) {
      headed = step.text() == fmt::format("{} {}", kScenarioHeading, kFormat);
      if (!headed) break;
    } else if (const Status taken = take_line(scenario, std::move(step)); !taken) {
      return fail(Code::kInvalidArguments, "line {}: {}", number, taken.error().message);
    }
  }
  if (headed) return scenario;
  return fail(Code::kInvalidArguments, "line {}: expected `{} {}`, the only format that this version reads",
              number, kScenarioHeading, kFormat);
}

std::string format_scenario(const Scenario& scenario, std::string_view preamble) {
  std::string text;
  for (const absl::string_view line : absl::StrSplit(std::string(preamble), '\n', absl::SkipEmpty())) {
    text += "# " + std::string(line) + "\n";
  }
  text += fmt::format("{} {}\n", kScenarioHeading, kFormat);
  const Settings usual;
  for (const Setting& setting : all_settings()) {
    const std::int64_t value = scenario.settings.*setting.field;
    if (value != usual.*setting.field)
      add_line(text, fmt::format("set {} {}", setting.name, setting.format(value)), setting.help);
  }
  text += "\n";
  // Or it would be read as one of the settings.
  if (!scenario.steps.empty() && scenario.steps.front().words.front() == "set") text += "wait 0\n";
  for (const Step& step : scenario.steps) add_line(text, step.text(), step.comment);
  return text;
}

std::string reference() {
  std::string text = "The steps of a simulated cluster's scenario:\n";
  for (const Verb& verb : all_verbs())
    add_line(text, fmt::format("  {} {}", verb.name, verb.arguments), verb.help);
  text += "\nIts settings, with their defaults:\n";
  const Settings usual;
  for (const Setting& setting : all_settings()) {
    add_line(text, fmt::format("  set {} {}", setting.name, setting.format(usual.*setting.field)),
             setting.help);
  }
  return text;
}

}  // namespace baton::sim
