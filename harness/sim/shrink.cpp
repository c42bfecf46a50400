#include "harness/sim/shrink.h"

#include <algorithm>

#include "harness/sim/run.h"
#include "harness/sim/verbs.h"

namespace baton::sim {
namespace {

// Any change shifts every later draw, so a smaller scenario gets several seeds in which to fail.
constexpr std::int64_t kSeedsTried = 6;
constexpr std::int64_t kMostRuns = 3000;

class Shrinker {
 public:
  Shrinker(Scenario scenario, std::string property)
      : best_(std::move(scenario)), property_(std::move(property)) {}

  Scenario shrink() {
    try_instead(best_);
    for (bool smaller = true; smaller;) {
      smaller = drop_steps();
      smaller = plain_settings() || smaller;
    }
    return best_;
  }

 private:
  bool try_instead(Scenario candidate) {
    const auto fits = [&](const Step& step) { return check_step(step, candidate.settings).has_value(); };
    if (!std::ranges::all_of(candidate.steps, fits)) return false;
    for (std::int64_t attempt = 0; attempt < kSeedsTried && runs_ < kMostRuns; ++attempt) {
      ++runs_;
      const RunResult result = run(candidate);
      if (result.violation && result.violation->property == property_) {
        candidate.steps.resize(result.steps_taken);
        best_ = std::move(candidate);
        return true;
      }
      candidate.settings.seed = runs_;
    }
    return false;
  }

  bool drop_steps() {
    bool dropped = false;
    for (std::size_t width = (best_.steps.size() + 1) / 2; width > 0; width /= 2) {
      for (std::size_t from = 0; from < best_.steps.size();) {
        Scenario candidate = best_;
        const auto first = candidate.steps.begin() + static_cast<std::ptrdiff_t>(from);
        candidate.steps.erase(
            first, first + static_cast<std::ptrdiff_t>(std::min(width, candidate.steps.size() - from)));
        if (try_instead(std::move(candidate))) {
          dropped = true;
        } else {
          from += width;
        }
      }
    }
    return dropped;
  }

  bool plain_settings() {
    const Settings usual;
    bool changed = false;
    for (const Setting& setting : all_settings()) {
      if (setting.field == &Settings::seed || best_.settings.*setting.field == usual.*setting.field) continue;
      Scenario candidate = best_;
      candidate.settings.*setting.field = usual.*setting.field;
      changed = try_instead(std::move(candidate)) || changed;
    }
    return changed;
  }

  Scenario best_;
  std::string property_;
  std::int64_t runs_ = 0;
};

}  // namespace

Scenario shrink(Scenario failing) {
  if (const auto violation = run(failing).violation)
    failing = Shrinker(std::move(failing), violation->property).shrink();
  for (Step& step : failing.steps) step.comment = find_verb(step.words.front())->help;
  return failing;
}

}  // namespace baton::sim
