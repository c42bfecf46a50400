// A run of the concrete world as text: a counterexample, or a row's witness.
#pragma once

#include "harness/explore/world.h"

namespace baton::explore {

struct Scenario {
  int nodes = 3;
  Int lease = 0;
  Design design;
  std::vector<Move> moves;
  std::vector<int> lines;  // Of each move, if it was parsed.
};

// Whether the first directive is this format's, in any version.
bool is_scenario(std::string_view text);
// An error names its line.
Result<Scenario> parse_scenario(std::string_view text);
// The format, for --help.
std::string_view reference();

struct Playback {
  struct Step {
    Outcome outcome;
    std::optional<Move> cause;  // The move that sent what it received.
  };

  std::vector<Step> steps;  // They end at a violation.
  std::optional<Violation> violation;

  std::string summary() const;
};

// Checks each property at each move. It is an error if a move cannot happen.
Result<Playback> play(const Scenario& scenario);

// With each step's row and effects as its comment.
std::string format_scenario(const Scenario& scenario, const Playback& playback, std::string_view title);
// A Mermaid sequence diagram.
std::string sequence_diagram(const Playback& playback);

}  // namespace baton::explore
