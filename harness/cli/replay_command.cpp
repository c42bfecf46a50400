#include <memory>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "harness/explore/scenario.h"
#include "harness/sim/run.h"

namespace baton::verify {
namespace {

struct ReplayOptions {
  std::string file;
  std::string diagram;
  bool verbose = false;
};

Result<Report> simulate(const std::string& text, const ReplayOptions& options, std::ostream& out) {
  const auto scenario = sim::parse_scenario(text);
  if (!scenario) return fail(Code::kInvalidArguments, "{}: {}", options.file, scenario.error().message);
  sim::Journal journal;
  const sim::RunResult result =
      sim::run(*scenario, options.verbose || !options.diagram.empty() ? &journal : nullptr);
  const auto& violation = result.violation;
  const std::string summary = violation
                                  ? fmt::format("{} is violated: {}", violation->property, violation->detail)
                                  : "Every property holds.";
  if (options.verbose) out << journal.text();
  out << fmt::format("Steps: {} of {}. Simulated: {}. Digest: {:016x}.\n{}\n", result.steps_taken,
                     scenario->steps.size(), sim::format_span(result.simulated), result.digest, summary);
  if (!options.diagram.empty())
    BATON_TRY(
        write_file(options.diagram, journal.diagram(violation ? violation->region : std::nullopt, summary)));
  return Report{{{options.file, violation ? Verdict::kViolated : Verdict::kHolds, summary}}};
}

Result<Report> play_moves(const std::string& text, const ReplayOptions& options, std::ostream& out) {
  const auto scenario = explore::parse_scenario(text);
  const auto playback = scenario.and_then(explore::play);
  if (!playback) return fail(Code::kInvalidArguments, "{}: {}", options.file, playback.error().message);
  if (options.verbose) out << explore::format_scenario(*scenario, *playback, options.file);
  out << fmt::format("Moves: {} of {}.\n{}\n", playback->steps.size(), scenario->moves.size(),
                     playback->summary());
  if (!options.diagram.empty()) BATON_TRY(write_file(options.diagram, explore::sequence_diagram(*playback)));
  return Report{
      {{options.file, playback->violation ? Verdict::kViolated : Verdict::kHolds, playback->summary()}}};
}

Result<Report> replay(const ReplayOptions& options, std::ostream& out) {
  const auto text = read_file(options.file);
  BATON_TRY(text);
  return explore::is_scenario(*text) ? play_moves(*text, options, out) : simulate(*text, options, out);
}

}  // namespace

Command replay_command() {
  const auto options = std::make_shared<ReplayOptions>();
  return {"replay",
          "Run a scenario",
          {{"FILE", "The scenario", &options->file},
           {"--diagram", "Write a Mermaid sequence diagram to this file", &options->diagram},
           {"--verbose", "Print everything that happens", &options->verbose}},
          [options](std::ostream& out) { return replay(*options, out); },
          fmt::format("{}\n{}", sim::reference(), explore::reference())};
}

}  // namespace baton::verify
