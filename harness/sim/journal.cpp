#include "harness/sim/journal.h"

#include <absl/strings/match.h>
#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/fields.h"
#include "harness/sim/ports/world.h"
#include "harness/steps/checker.h"

namespace baton::sim {
namespace {

constexpr std::size_t kLastLinesDrawn = 16;
constexpr std::size_t kMostLinesDrawn = 120;

std::string seconds(Duration time) {
  return fmt::format("{:.6f}", std::chrono::duration<double>(time).count());
}

std::string for_mermaid(const std::string& text) {
  return absl::StrReplaceAll(text,
                             {{"#", "#35;"}, {";", "#59;"}, {"<", "#60;"}, {">", "#62;"}, {"\n", "<br/>"}});
}

// Who an event comes from or an effect goes to, going by its name. Empty if it stays in the node.
std::string other_party(const std::string& text, const std::string& metasrv) {
  const std::string name = text.substr(0, text.find(' '));
  if (name.ends_with("Entry") || name.starts_with("Append") || name.starts_with("Trim") ||
      name.ends_with("Barrier"))
    return "log";
  if (name.starts_with("Store") || name == "Loaded" || name == "Conflict" || name == "Reload") return "store";
  if (name.starts_with("Reply") || name == "Lease") return metasrv;
  const std::size_t node = text.find("node=");
  if (name.starts_with("Send") && node != std::string::npos)
    return "d" + std::to_string(std::stoll(text.substr(node + 5)));
  return {};
}

}  // namespace

template <class Table>
void Journal::add_step(const World& world, const steps::Taken<Table>& taken) {
  Line line{world.scheduler.now(), world.hosts[world.running], taken.region,
            short_ids(core::text_of(taken.event))};
  line.is_step = true;
  if (taken.before.state != taken.after.state)
    line.entered = core::state_names<Table>().at(taken.after.state);
  for (const auto& effect : taken.step.effects) line.effects.push_back(short_ids(core::text_of(effect)));
  lines_.push_back(std::move(line));
}

template void Journal::add_step(const World&, const steps::Taken<steps::ReplicaTable>&);
template void Journal::add_step(const World&, const steps::Taken<steps::ProcedureTable>&);

void Journal::add_note(const World& world, std::string who, std::optional<RegionId> region,
                       std::string text) {
  lines_.push_back({world.scheduler.now(), std::move(who), region, std::move(text)});
}

// Replica ids are the only numbers that are drawn from 62 bits. They become R1, R2 and so on.
std::string Journal::short_ids(const std::string& text) {
  constexpr std::size_t kLongNumber = 14;
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::max(at + 1, std::min(text.find_first_not_of("0123456789", at), text.size()));
    std::string piece = text.substr(at, end - at);
    if (piece.size() >= kLongNumber) {
      if (std::ranges::count(replicas_, piece) == 0) replicas_.push_back(piece);
      piece = fmt::format("R{}", std::ranges::find(replicas_, piece) - replicas_.begin() + 1);
    }
    result += piece;
    at = end;
  }
  return result;
}

std::string Journal::text() const {
  std::string text;
  for (const Line& line : lines_) {
    const std::string region =
        line.region ? fmt::format("{}:{}", table_id_of(*line.region), line.region->value & 0xffffffff) : "";
    text += fmt::format("{:>11} {:3} {:7} {}", seconds(line.time), line.who.empty() ? "***" : line.who,
                        region, line.event);
    if (!line.entered.empty()) text += " -> " + line.entered;
    if (!line.effects.empty()) text += fmt::format(" / {}", fmt::join(line.effects, ", "));
    text += '\n';
  }
  return text;
}

std::string Journal::diagram(std::optional<RegionId> region, const std::string& ending) const {
  std::vector<const Line*> shown;
  for (auto line = lines_.rbegin(); line != lines_.rend() && shown.size() < kMostLinesDrawn; ++line) {
    if (region && line->region && *line->region != *region) continue;
    const bool instructs =
        std::ranges::any_of(line->effects, [](const std::string& each) { return each.starts_with("Send"); });
    const bool repeats = !shown.empty() && shown.back()->effects == line->effects;
    if (line->who.empty() || !line->entered.empty() || (instructs && !repeats) ||
        shown.size() < kLastLinesDrawn)
      shown.push_back(&*line);
  }
  std::ranges::reverse(shown);

  std::set<std::string> parties{"log"};
  std::string body;
  std::string metasrv = "m1";
  const auto arrow = [&](const std::string& from, const std::string& to, const std::string& text) {
    parties.insert({from, to});
    body += fmt::format("  {}->>{}: {}\n", from, to, for_mermaid(text));
  };
  for (const Line* line : shown) {
    const std::string who = line->who.empty() ? "log" : line->who;
    if (who.starts_with('m')) metasrv = who;
    parties.insert(who);
    const std::string source = line->is_step ? other_party(line->event, metasrv) : "";
    if (!source.empty()) arrow(source, who, line->event);
    std::string note = source.empty() ? line->event : "";
    if (!line->entered.empty()) note += (note.empty() ? "now " : ", now ") + line->entered;
    if (!note.empty())
      body += fmt::format("  Note over {}: {} {}\n", line->who.empty() ? "@" : who, seconds(line->time),
                          for_mermaid(note));
    for (const std::string& effect : line->effects) {
      const std::string target = other_party(effect, metasrv);
      arrow(who, target.empty() ? who : target, effect);
    }
  }
  body += fmt::format("  Note over @: {}\n", for_mermaid(ending));
  const std::string everyone = fmt::format("over {},{}:", *parties.begin(), *parties.rbegin());
  return fmt::format("sequenceDiagram\n  participant {}\n{}", fmt::join(parties, "\n  participant "),
                     absl::StrReplaceAll(body, {{"over @:", everyone}}));
}

}  // namespace baton::sim
