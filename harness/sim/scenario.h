// A simulated run as text: the cluster's settings, then the things to do to it, in order.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "harness/sim/settings.h"
#include "nodes/base/error.h"

namespace baton::sim {

// The first word of a scenario's first line. The second is the format's version.
constexpr std::string_view kScenarioHeading = "scenario";

struct Step {
  std::vector<std::string> words;  // A verb of verbs.h, then its arguments.
  int line = 0;
  std::string comment;

  std::string text() const;
};

struct Scenario {
  Settings settings;
  std::vector<Step> steps;
};

// An error starts with its line number.
Result<Scenario> parse_scenario(std::string_view text);
// Whether the step is well formed, for a cluster of this shape.
Status check_step(const Step& step, const Settings& settings);
// It parses back to the same scenario.
std::string format_scenario(const Scenario& scenario, std::string_view preamble = {});

// The steps and the settings, for a help text.
std::string reference();

}  // namespace baton::sim
