#include <algorithm>
#include <memory>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "harness/cli/scenario_files.h"
#include "harness/cli/variant_options.h"

namespace baton::verify {
namespace {

using explore::Bounds;
using explore::Exploration;

constexpr std::int64_t kMostStates = 1'000'000'000;

struct Settings {
  VariantOptions without;
  std::string fault;
  std::vector<std::string> worlds;
  std::vector<std::string> bounds;
  std::int64_t max_states = explore::SearchOptions{}.max_states;
  std::string out = ".";
  std::string witnesses;
};

Result<std::vector<Bounds>> worlds_of(const Settings& settings) {
  std::vector<Bounds> worlds;
  for (const std::string& name : settings.worlds) {
    const auto world = explore::find_world(name);
    BATON_TRY(world);
    worlds.push_back(*world);
  }
  if (worlds.empty())
    worlds = settings.bounds.empty() ? explore::standard_worlds() : std::vector{Bounds{"custom"}};
  for (Bounds& world : worlds) {
    for (const std::string& assignment : settings.bounds) BATON_TRY(world.set(assignment));
  }
  return worlds;
}

class Explorer {
 public:
  Explorer(const Settings& settings, explore::Design design, std::ostream& out)
      : settings_(settings), design_(std::move(design)), out_(out) {}

  Result<Report> run(const std::vector<Bounds>& worlds) {
    out_ << fmt::format("{:12} {:>9} {:>11} {:>5} {:>6}  {}\n", "world", "states", "transitions", "depth",
                        "CPU s", "bounds");
    for (const Bounds& world : worlds) {
      BATON_TRY(search(world));
      if (report_.verdict() == Verdict::kViolated) break;
    }
    const bool is_exhausted = report_.verdict() == Verdict::kHolds;
    for (std::size_t i = 0; is_exhausted && i < spec::kProperties.size(); ++i) {
      const auto [name, text] = spec::kProperties[i];
      report_.checks.push_back({std::string(name), Verdict::kHolds, std::string(text)});
      out_ << fmt::format("holds   {:<14} {}\n", name, text);
    }
    if (is_exhausted && settings_.worlds.empty() && settings_.bounds.empty()) check_rows();
    summarise();
    return report_;
  }

 private:
  Status search(const Bounds& world) {
    const Exploration found =
        explore::explore(design_, world, {settings_.max_states, !settings_.witnesses.empty()});
    out_ << fmt::format("{:12} {:9} {:11} {:5} {:6.2f}  {}\n", world.name, found.states, found.transitions,
                        found.depth, found.cpu_seconds, world.text())
         << std::flush;
    total_.states += found.states;
    total_.transitions += found.transitions;
    total_.changes += found.changes;
    total_.bytes += found.bytes;
    total_.cpu_seconds += found.cpu_seconds;
    for (const auto& [row, trace] : found.witnesses) {
      if (total_.sights.contains(row.text())) continue;
      const std::string stem =
          fmt::format("{}/{}-{}", settings_.witnesses, spec::table_name(row.table), row.row);
      BATON_TRY(write_trace(stem, design_, world, trace, "The last move takes " + row.text()));
    }
    total_.sights.insert(found.sights.begin(), found.sights.end());

    const auto check = judge(world, found);
    BATON_TRY(check);
    if (check->verdict != Verdict::kHolds) out_ << check->detail;
    report_.checks.push_back(*check);
    return {};
  }

  Result<Check> judge(const Bounds& world, const Exploration& found) const {
    const std::string name = "world " + world.name;
    if (found.violation) {
      const std::string property(spec::statement(found.violation->property).name);
      const std::string stem = std::filesystem::path(settings_.out) / property;
      const auto files = write_trace(stem, design_, world, found.trace, found.violation->text());
      BATON_TRY(files);
      return Check{property, Verdict::kViolated, fmt::format("{}\n{}", found.violation->text(), *files)};
    }
    if (found.end == Exploration::End::kStalled) {
      const std::string title =
          "STALLED: with no fault, nothing can follow this run, and the region is not at rest";
      const auto files =
          write_trace(std::filesystem::path(settings_.out) / "stalled", design_, world, found.trace, title);
      BATON_TRY(files);
      return Check{name, Verdict::kViolated, fmt::format("{}\n{}", title, *files)};
    }
    if (found.end == Exploration::End::kNeverStarts) {
      return Check{name, Verdict::kViolated,
                   fmt::format("UNREACHED: no run reaches start={}\n", world.start)};
    }
    if (found.end == Exploration::End::kTooLarge) {
      return Check{
          name, Verdict::kNoVerdict,
          fmt::format("NO VERDICT: {} has over {} states. Raise --max-states, or lower its bounds.\n", name,
                      settings_.max_states)};
    }
    return Check{name, Verdict::kHolds, world.text()};
  }

  void check_rows() {
    Check check{"every-row-is-reached"};
    for (const spec::RowId row : spec::all_rows()) {
      if (total_.sights.contains(row.text())) continue;
      check.verdict = Verdict::kViolated;
      check.detail += fmt::format("UNREACHED: {}\n", row.text());
    }
    out_ << check.detail;
    report_.checks.push_back(check);
  }

  void summarise() {
    const auto rows = spec::all_rows();
    const auto reached =
        std::ranges::count_if(rows, [&](auto row) { return total_.sights.contains(row.text()); });
    const double rate = static_cast<double>(total_.transitions) / std::max(total_.cpu_seconds, 1e-6);
    const double bytes = static_cast<double>(total_.bytes) / static_cast<double>(total_.states);
    out_ << fmt::format(
        "Rows reached: {} of {}. States: {}. Transitions: {}, of which {} change a state.\n"
        "{:.1f} CPU seconds: {:.2f} million transitions a second, {:.0f} bytes a state.\n",
        reached, rows.size(), total_.states, total_.transitions, total_.changes, total_.cpu_seconds,
        rate / 1e6, bytes);
    report_.figures = {{"rows_reached", reached},        {"rows", rows.size()},
                       {"states", total_.states},        {"transitions", total_.transitions},
                       {"changes", total_.changes},      {"cpu_seconds", total_.cpu_seconds},
                       {"transitions_per_second", rate}, {"bytes_per_state", bytes}};
  }

  const Settings& settings_;
  const explore::Design design_;
  std::ostream& out_;
  Exploration total_;
  Report report_;
};

Result<Report> explore_worlds(const Settings& settings, std::ostream& out) {
  if (settings.max_states < 1 || settings.max_states > kMostStates) {
    return fail(Code::kInvalidArguments, "--max-states must be from 1 to {}", kMostStates);
  }
  const auto worlds = worlds_of(settings);
  BATON_TRY(worlds);
  const auto variant = settings.without.variant();
  BATON_TRY(variant);
  explore::Design design(*variant);
  if (!settings.fault.empty()) BATON_TRY(design.add_fault(settings.fault));
  return Explorer(settings, std::move(design), out).run(*worlds);
}

std::string reference() {
  std::string text = "Worlds:\n";
  for (const Bounds& world : explore::standard_worlds())
    text += fmt::format("  {:12} {}\n", world.name, world.text());
  text += "Design faults:\n";
  for (const auto& fault : explore::design_faults())
    text += fmt::format("  {:23} {}\n", fault.name, fault.text);
  return text;
}

}  // namespace

Command explore_command() {
  const auto settings = std::make_shared<Settings>();
  return {"explore", "Search every run of the compiled tables in small worlds",
          settings->without.with({
              {"--world", "Search only this world. Repeatable", &settings->worlds},
              {"--set", "BOUND=NUMBER. With no --world, other budgets are 0. Repeatable", &settings->bounds},
              {"--max-states", "Give no verdict on a world with more states", &settings->max_states},
              {"--out", "The folder for a violation's scenario and diagram", &settings->out},
              {"--witnesses", "Write a scenario for each row into this folder", &settings->witnesses},
              {"--fault", "Put this design fault in", &settings->fault},
          }),
          [settings](std::ostream& out) { return explore_worlds(*settings, out); }, reference()};
}

}  // namespace baton::verify
