#include "harness/sim/run.h"

#include "harness/sim/simulation.h"
#include "harness/sim/verbs.h"
#include "nodes/base/logging.h"

namespace baton::sim {

RunResult run(const Scenario& scenario, Journal* journal) {
  RunResult result;
  const World* speaking = nullptr;
  const logging::Diversion diversion([&](logging::Level level, fmt::string_view format,
                                         fmt::format_args args) {
    if (journal == nullptr || level == logging::Level::kDebug || speaking == nullptr || speaking->violation)
      return;
    journal->add_note(*speaking, speaking->hosts[speaking->running], std::nullopt,
                      "says: " + fmt::vformat(format, args));
  });
  Simulation simulation(scenario.settings, journal);
  const World& world = simulation.world;
  speaking = &world;
  simulation.begin();
  for (const Step& step : scenario.steps) {
    if (world.violation) break;
    if (journal != nullptr) journal->add_note(world, {}, std::nullopt, step.text());
    take_step(simulation, step);
    ++result.steps_taken;
  }
  if (journal != nullptr && !world.violation) journal->add_note(world, {}, std::nullopt, "the final healing");
  simulation.end();

  result.violation = world.violation;
  result.simulated = world.scheduler.now();
  result.digest = world.digest;
  for (const RegionFacts& region : simulation.regions) result.acks += region.acks;
  result.rows = simulation.watch.totals();
  result.rare_paths = world.rare_paths;
  return result;
}

}  // namespace baton::sim
