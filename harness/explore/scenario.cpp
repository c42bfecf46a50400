#include "harness/explore/scenario.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "harness/explore/words.h"

namespace baton::explore {
namespace {

constexpr std::string_view kDirective = "moves";
constexpr std::string_view kFormat = "1";
constexpr std::size_t kMaxMoves = 10'000;
constexpr Int kLongestLease = 100'000;

using Line = std::vector<std::string_view>;

Status take_setting(const Line& words, Scenario& scenario) {
  if (words.size() != 3 || (words[1] != "nodes" && words[1] != "lease")) {
    return fail(Code::kInvalidArguments, "expected 'set nodes NUMBER' or 'set lease NUMBER'");
  }
  const bool is_nodes = words[1] == "nodes";
  const auto value =
      is_nodes ? parse_number(words[2], 1, kMaxNodes) : parse_number(words[2], 0, kLongestLease);
  BATON_TRY(value);
  if (is_nodes) {
    scenario.nodes = static_cast<int>(*value);
  } else {
    scenario.lease = *value;
  }
  return {};
}

Status take_removal(const Line& words, Scenario& scenario) {
  const auto* const part =
      words.size() == 3 ? std::ranges::find(spec::kPartNames, words[1]) : spec::kPartNames.end();
  if (part == spec::kPartNames.end()) {
    return fail(Code::kInvalidArguments, "expected 'without {} NAME'", fmt::join(spec::kPartNames, "|"));
  }
  return scenario.design.remove(
      {static_cast<spec::Part>(part - spec::kPartNames.begin()), std::string(words[2])});
}

Status take_line(const Line& words, int number, Scenario& scenario) {
  if (words[0] == "set" || words[0] == "without" || words[0] == "fault") {
    if (!scenario.moves.empty())
      return fail(Code::kInvalidArguments, "'{}' must come before the moves", words[0]);
    if (words[0] == "set") return take_setting(words, scenario);
    if (words[0] == "without") return take_removal(words, scenario);
    if (words.size() != 2) return fail(Code::kInvalidArguments, "expected 'fault NAME'");
    return scenario.design.add_fault(words[1]);
  }
  if (scenario.moves.size() == kMaxMoves)
    return fail(Code::kInvalidArguments, "more than {} moves", kMaxMoves);
  const auto move = parse_move(words);
  BATON_TRY(move);
  scenario.moves.push_back(*move);
  scenario.lines.push_back(number);
  return {};
}

// As in "Follower -> Leader: ReplyUpgraded epoch=2". A record is too long to repeat.
std::string result_of(const Outcome& outcome) {
  if (!outcome.row) return {};
  const core::RowDescription& row = spec::rows_of(outcome.row->table)[outcome.row->row];
  std::string text = row.from == row.to ? row.from : row.from + " -> " + row.to;
  const char* separator = ": ";
  for (const std::string& effect : outcome.effects) {
    text.append(std::exchange(separator, ", ")).append(effect.substr(0, effect.find(" record.")));
  }
  return text;
}

std::string participant(const Move& move) {
  std::string name = move.actor_text();
  std::erase(name, ' ');
  return name;
}

}  // namespace

bool is_scenario(std::string_view text) {
  for (const std::string_view line : lines_of(text)) {
    if (const Line words = words_of(line); !words.empty()) return words[0] == kDirective;
  }
  return false;
}

Result<Scenario> parse_scenario(std::string_view text) {
  Scenario scenario;
  int number = 0;
  bool has_begun = false;
  for (const std::string_view line : lines_of(text)) {
    ++number;
    const Line words = words_of(line);
    if (words.empty()) continue;
    if (std::exchange(has_begun, true)) {
      const Status taken = take_line(words, number, scenario);
      if (!taken) return fail(Code::kInvalidArguments, "line {}: {}", number, taken.error().message);
    } else if (words != Line{kDirective, kFormat}) {
      return fail(Code::kInvalidArguments, "line {}: this build reads only '{} {}'", number, kDirective,
                  kFormat);
    }
  }
  if (scenario.moves.empty()) return fail(Code::kInvalidArguments, "line {}: there is no move", number);
  return scenario;
}

std::string_view reference() {
  return "A file that starts with 'moves 1' is a run of the tables alone, as `explore` writes it:\n"
         "  set nodes|lease NUMBER\n"
         "  without guard|action|assumption NAME\n"
         "  fault NAME\n"
         "  replica|metasrv NUMBER EVENT [FIELD=NUMBER]...\n"
         "  log|store|clock MOVE [FIELD=NUMBER]...\n";
}

std::string Playback::summary() const { return violation ? violation->text() : "Every property holds."; }

Result<Playback> play(const Scenario& scenario) {
  World world(scenario.design, scenario.nodes, scenario.lease);
  Playback playback{.violation = world.check()};
  std::map<MessageId, Move> senders;
  for (std::size_t i = 0; i < scenario.moves.size() && !playback.violation; ++i) {
    const Move& move = scenario.moves[i];
    const auto outcome = world.take(move);
    if (!outcome) {
      return fail(
          Code::kInvalidArguments, "{}: '{}' cannot happen here: nothing has sent it, or nothing takes it",
          scenario.lines.empty() ? fmt::format("move {}", i + 1) : fmt::format("line {}", scenario.lines[i]),
          move.text());
    }
    Playback::Step& step = playback.steps.emplace_back(Playback::Step{*outcome});
    if (outcome->received != Pool::kNone) step.cause = senders.at(outcome->received);
    for (const MessageId message : outcome->sent) senders.emplace(message, move);
    playback.violation = outcome->violation ? outcome->violation : world.check();
  }
  return playback;
}

std::string format_scenario(const Scenario& scenario, const Playback& playback, std::string_view title) {
  std::string text = fmt::format("# {}\n{} {}\nset nodes {}\nset lease {}\n", title, kDirective, kFormat,
                                 scenario.nodes, scenario.lease);
  for (const auto& [part, name] : scenario.design.removals()) {
    text += fmt::format("without {} {}\n", spec::kPartNames.at(static_cast<int>(part)), name);
  }
  if (const DesignFault* fault = scenario.design.fault()) {
    text += fmt::format("fault {}  # {}\n", fault->name, fault->text);
  }
  text += "\n";
  for (const Playback::Step& step : playback.steps) {
    const std::string move = step.outcome.move.text();
    const std::string result = result_of(step.outcome);
    text += result.empty() ? move + "\n" : fmt::format("{:48} # {}\n", move, result);
  }
  return text;
}

std::string sequence_diagram(const Playback& playback) {
  std::map<std::pair<spec::Role, Int>, const Move*> actors;
  std::string body;
  for (const auto& [outcome, cause] : playback.steps) {
    const Move& move = outcome.move;
    actors[{move.role, move.actor}] = &move;
    // A record is shown by its version, step and status.
    const std::string event = move.event_text().substr(0, move.event_text().find(" record.epoch"));
    const std::string to = participant(move);
    body += fmt::format("  {}->>{}: {}\n", cause ? participant(*cause) : to, to, event);
    if (!outcome.row) continue;
    const core::RowDescription& row = spec::rows_of(outcome.row->table)[outcome.row->row];
    if (row.from != row.to) body += fmt::format("  Note over {}: {}\n", to, row.to);
  }
  std::string text = "sequenceDiagram\n";
  for (const auto& [key, move] : actors) {
    text += fmt::format("  participant {} as {}\n", participant(*move), move->actor_text());
  }
  if (playback.violation && !playback.steps.empty()) {
    body += fmt::format("  Note over {}: {}\n", participant(playback.steps.back().outcome.move),
                        playback.summary());
  }
  return text + body;
}

}  // namespace baton::explore
