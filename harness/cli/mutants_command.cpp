#include <algorithm>
#include <memory>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "harness/cli/scenario_files.h"
#include "harness/explore/words.h"
#include "harness/mutants/mutants.h"
#include "harness/mutants/survivors.h"

namespace baton::verify {
namespace {

using mutants::Fate;
using mutants::Survivor;

// By Fate::Kind.
constexpr std::array<std::string_view, 6> kFates{"unsafe",   "unproved",  "stalls",
                                                 "survives", "undecided", "unsound"};

struct Settings {
  std::vector<std::string> only;
  std::string shard = "1/1";
  std::string survivors;
  std::string out;
  bool verbose = false;
};

struct Plan {
  std::vector<spec::Site> sites;
  std::vector<const explore::DesignFault*> faults;
};

Status add_named(const std::string& name, Plan& plan) {
  const std::size_t before = plan.sites.size() + plan.faults.size();
  for (const spec::Part part : {spec::Part::kGuard, spec::Part::kAction}) {
    std::ranges::copy(spec::sites_of({part, name}), std::back_inserter(plan.sites));
  }
  for (const auto& fault : explore::design_faults()) {
    if (fault.name == name) plan.faults.push_back(&fault);
  }
  if (plan.sites.size() + plan.faults.size() > before) return {};
  return fail(Code::kInvalidArguments, "--only: '{}' is no guard, action or design fault", name);
}

Result<Plan> plan_of(const Settings& settings) {
  const auto numbers = explore::split(settings.shard, "/");
  const auto count = explore::parse_number(numbers.size() == 2 ? numbers[1] : "", 1, 1000);
  const auto shard = count.and_then([&](auto most) { return explore::parse_number(numbers[0], 1, most); });
  if (!shard) return fail(Code::kInvalidArguments, "--shard must be I/N, with 1 <= I <= N <= 1000");

  Plan plan;
  for (const std::string& name : settings.only) BATON_TRY(add_named(name, plan));
  if (settings.only.empty()) {
    plan.sites = spec::all_sites();
    for (const auto& fault : explore::design_faults()) plan.faults.push_back(&fault);
  }
  const auto keep_share = [&]<class T>(std::vector<T>& all) {
    std::vector<T> share;
    for (std::int64_t i = *shard - 1; i < std::ssize(all); i += *count) share.push_back(all[i]);
    all = share;
  };
  keep_share(plan.sites);
  keep_share(plan.faults);
  return plan;
}

Result<std::vector<Survivor>> survivors_of(const Settings& settings) {
  if (settings.survivors.empty()) return mutants::parse_survivors(mutants::built_in_survivors());
  const auto text = read_file(settings.survivors);
  BATON_TRY(text);
  auto survivors = mutants::parse_survivors(*text);
  if (!survivors)
    return fail(Code::kInvalidArguments, "{}: {}", settings.survivors, survivors.error().message);
  return survivors;
}

Check check_of(const spec::Site& site, const Fate& fate, const std::vector<Survivor>& survivors,
               const std::string& list) {
  const auto entry =
      std::ranges::find_if(survivors, [&](auto& each) { return std::ranges::count(each.sites, site) > 0; });
  const bool is_listed = entry != survivors.end();
  const std::string name =
      fmt::format("without the {} {} in {}", spec::kPartNames.at(static_cast<int>(site.part)), site.name(),
                  site.row.text());
  if (fate.kind == Fate::Kind::kUndecided) return {name, Verdict::kNoVerdict, "NO VERDICT: " + fate.evidence};
  if (fate.kind == Fate::Kind::kUnsound) {
    return {name, Verdict::kViolated, "UNSOUND: the proof passes, but " + fate.evidence};
  }
  if (fate.is_caught() && is_listed) {
    return {name, Verdict::kViolated,
            fmt::format("STALE: line {} of {} lists it, but {}", entry->line, list, fate.evidence)};
  }
  if (!fate.is_caught() && !is_listed) {
    return {name, Verdict::kViolated,
            fmt::format("UNLISTED: nothing catches it. Remove it, or say why in {}", list)};
  }
  return {name, Verdict::kHolds,
          fmt::format("{}: {}", kFates.at(static_cast<int>(fate.kind)),
                      is_listed ? entry->reason : fate.evidence)};
}

Result<Check> check_of(const explore::DesignFault& fault, const std::string& folder) {
  const auto [design, bounds, found] = mutants::expose(fault);
  const std::string name = fmt::format("design fault {}", fault.name);
  if (!found.violation) {
    return Check{name, Verdict::kViolated,
                 fmt::format("MISSED: no world breaks {}", spec::statement(fault.breaks).name)};
  }
  const std::string detail = fmt::format("after {} moves in the world {}, {}", found.trace.size(),
                                         bounds.name, found.violation->text());
  if (!folder.empty()) {
    BATON_TRY(write_trace(std::filesystem::path(folder) / fault.name, design, bounds, found.trace,
                          found.violation->text()));
  }
  return Check{name, Verdict::kHolds, detail};
}

Result<Report> run_mutants(const Settings& settings, std::ostream& out) {
  const auto plan = plan_of(settings);
  BATON_TRY(plan);
  const auto survivors = survivors_of(settings);
  BATON_TRY(survivors);
  const std::string list = settings.survivors.empty() ? "harness/mutants/survivors.txt" : settings.survivors;

  Report report;
  const auto add = [&](const Check& check, bool show) {
    if (show || check.verdict != Verdict::kHolds)
      out << check.name << "\n  " << check.detail << '\n' << std::flush;
    report.checks.push_back(check);
  };
  for (const Survivor& entry : *survivors) {
    if (!entry.sites.empty()) continue;
    add({entry.removal.name, Verdict::kViolated,
         fmt::format("STALE: line {} of {} matches no row", entry.line, list)},
        true);
  }
  for (const explore::DesignFault* fault : plan->faults) {
    const auto check = check_of(*fault, settings.out);
    BATON_TRY(check);
    add(*check, true);
  }
  std::array<int, kFates.size()> counts{};
  if (!plan->sites.empty()) {
    const mutants::Judge judge;
    for (const spec::Site& site : plan->sites) {
      const Fate fate = judge.fate_of(site);
      ++counts.at(static_cast<int>(fate.kind));
      add(check_of(site, fate, *survivors, list), settings.verbose);
    }
  }
  out << fmt::format("Design faults: {}. Mutants: {}", plan->faults.size(), plan->sites.size());
  report.figures = {{"design_faults", plan->faults.size()}, {"mutants", plan->sites.size()}};
  for (std::size_t kind = 0; kind < kFates.size(); ++kind) {
    report.figures.emplace_back(kFates[kind], counts[kind]);
    if (counts[kind] > 0) out << fmt::format(", {} {}", kFates[kind], counts[kind]);
  }
  out << (report.verdict() == Verdict::kHolds ? ".\nEach is caught, or listed with its reason.\n"
                                              : ".\nFailed.\n");
  return report;
}

}  // namespace

Command mutants_command() {
  const auto settings = std::make_shared<Settings>();
  return {"mutants",
          "Take each guard and action out of each row in turn, and put each design fault in",
          {{"--only", "A design fault, or [TABLE.]NAME[@WHERE]. Repeatable", &settings->only},
           {"--shard", "I/N: do the Ith of N equal shares", &settings->shard},
           {"--survivors", "Use this list instead of the one that was built in", &settings->survivors},
           {"--out", "Write each design fault's scenario and diagram into this folder", &settings->out},
           {"--verbose", "Print each mutant's fate", &settings->verbose}},
          [settings](std::ostream& out) { return run_mutants(*settings, out); }};
}

}  // namespace baton::verify
