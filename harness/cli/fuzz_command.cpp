#include <algorithm>
#include <limits>
#include <memory>
#include <thread>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "harness/sim/campaign.h"
#include "harness/sim/generate.h"
#include "harness/sim/shrink.h"
#include "harness/steps/rows.h"

namespace baton::verify {
namespace {

constexpr std::int64_t kDefaultSeconds = 10;
constexpr std::int64_t kLargest = std::numeric_limits<std::int64_t>::max() / 2;

struct FuzzOptions {
  std::optional<std::int64_t> seed;
  std::optional<std::int64_t> seeds;
  std::optional<std::int64_t> seconds;
  std::int64_t threads = std::max(1U, std::thread::hardware_concurrency());
  std::int64_t failures = 1;
  std::string out = ".";
  bool no_shrink = false;
  bool print = false;
  bool rows = false;
};

double in_seconds(Duration span) { return std::chrono::duration<double>(span).count(); }

Status check_range(std::string_view name, std::optional<std::int64_t> value, std::int64_t least,
                   std::int64_t most) {
  if (!value || (*value >= least && *value <= most)) return {};
  return fail(Code::kInvalidArguments, "{} must be from {} to {}", name, least, most);
}

Result<sim::CampaignPlan> plan_for(const FuzzOptions& options) {
  BATON_TRY(check_range("--seed", options.seed, 0, kLargest));
  BATON_TRY(check_range("--seeds", options.seeds, 1, kLargest));
  BATON_TRY(check_range("--seconds", options.seconds, 1, 1'000'000'000));
  BATON_TRY(check_range("--threads", options.threads, 1, 1024));
  BATON_TRY(check_range("--failures", options.failures, 1, kLargest));
  sim::CampaignPlan plan{
      .first_seed = options.seed.value_or(1), .threads = options.threads, .most_failures = options.failures};
  plan.seeds = options.seeds.value_or(options.seed && !options.seconds ? 1 : kLargest);
  if (options.seconds || plan.seeds == kLargest)
    plan.real_time = std::chrono::seconds(options.seconds.value_or(kDefaultSeconds));
  return plan;
}

// Writes the scenario and its diagram, and says where they are.
Result<std::string> explain(std::int64_t seed, const FuzzOptions& options) {
  const sim::Scenario scenario = options.no_shrink ? sim::generate(seed) : sim::shrink(sim::generate(seed));
  sim::Journal journal;
  const auto violation = sim::run(scenario, &journal).violation;
  if (!violation)
    return fail(Code::kInternal, "seed {} failed once and then passed: the simulation is not deterministic",
                seed);
  const std::string summary = fmt::format("{} is violated: {}", violation->property, violation->detail);
  const std::string stem = (std::filesystem::path(options.out) / fmt::format("seed-{}", seed)).string();
  BATON_TRY(write_file(stem + ".scenario", sim::format_scenario(scenario, summary)));
  BATON_TRY(write_file(stem + ".mmd", journal.diagram(violation->region, summary)));
  return fmt::format("{}\n  {} steps: baton-verify replay {}.scenario\n  diagram: {}.mmd", summary,
                     scenario.steps.size(), stem, stem);
}

void summarise(const sim::Campaign& campaign, bool each_row, std::ostream& out, Report& report) {
  const auto reached = std::ranges::count_if(campaign.rows, [](std::int64_t runs) { return runs > 0; });
  const double speed = in_seconds(campaign.simulated) / std::max(in_seconds(campaign.processor_time), 1e-6);
  for (std::size_t row = 0; each_row && row < campaign.rows.size(); ++row) {
    out << fmt::format("{:8} {}\n", campaign.rows[row], steps::all_rows()[row].text);
  }
  out << fmt::format("Rows reached: {} of {}. Runs that reached each rare path:\n", reached,
                     campaign.rows.size());
  for (const auto& [path, runs] : campaign.rare_paths) out << fmt::format("{:8} {}\n", runs, path);
  out << fmt::format("Seeds: {}, of which {} failed. Acknowledged writes: {}. Digest: {:016x}.\n",
                     campaign.runs, campaign.failures.size(), campaign.acks, campaign.digest);
  // One seed's output is the same every time.
  if (campaign.runs > 1)
    out << fmt::format("Simulated {:.0f} s, at {:.0f} times real time on each core.\n",
                       in_seconds(campaign.simulated), speed);
  report.figures = {{"seeds", campaign.runs},
                    {"failures", campaign.failures.size()},
                    {"rows_reached", reached},
                    {"rows", campaign.rows.size()},
                    {"acknowledged_writes", campaign.acks},
                    {"simulated_seconds", in_seconds(campaign.simulated)},
                    {"times_real_time", speed}};
}

Result<Report> fuzz(const FuzzOptions& options, std::ostream& out) {
  auto plan = plan_for(options);
  BATON_TRY(plan);
  if (options.print) {
    out << sim::format_scenario(sim::generate(plan->first_seed));
    return Report{};
  }
  plan->on_progress = [&out](std::int64_t runs, std::int64_t failures) {
    if (runs % 5000 == 0) out << fmt::format("{} seeds so far, {} failed\n", runs, failures) << std::flush;
  };
  sim::name_seed_on_crash();
  const sim::Campaign campaign = sim::run_campaign(*plan);
  Report report;
  summarise(campaign, options.rows, out, report);
  for (const auto& [seed, violation] : campaign.failures) {
    out << fmt::format("Seed {}: ", seed) << std::flush;
    const auto explained = explain(seed, options);
    BATON_TRY(explained);
    out << *explained << '\n';
    report.checks.push_back({fmt::format("seed {}", seed), Verdict::kViolated, *explained});
  }
  if (report.checks.empty())
    report.checks.push_back({fmt::format("{} seeds from {}", campaign.runs, plan->first_seed)});
  return report;
}

}  // namespace

Command fuzz_command() {
  const auto options = std::make_shared<FuzzOptions>();
  return {
      "fuzz",
      "Simulate the real nodes under faults",
      {{"--seed", "The first seed. Alone, the only one", &options->seed},
       {"--seeds", "How many seeds to run", &options->seeds},
       {"--seconds", "Start no run after this long; 10 if nothing else limits the runs", &options->seconds},
       {"--threads", "How many runs go on at once", &options->threads},
       {"--failures", "Stop after this many", &options->failures},
       {"--out", "The folder for a failure's scenario and diagram", &options->out},
       {"--no-shrink", "Leave a failing scenario as it was generated", &options->no_shrink},
       {"--print", "Print the seed's scenario instead of running it", &options->print},
       {"--rows", "List how many runs reached each row", &options->rows}},
      [options](std::ostream& out) { return fuzz(*options, out); }};
}

}  // namespace baton::verify
