// The steps that a scenario can take.
#pragma once

#include <span>
#include <string_view>

namespace baton::sim {

class Arguments;
class Simulation;

struct Verb {
  std::string_view name;
  std::string_view arguments;  // Their kinds. Brackets open an optional group.
  std::string_view help;
  void (*run)(Simulation&, const Arguments&);
  bool is_fault = false;  // It ends the calm.
};

std::span<const Verb> all_verbs();
const Verb* find_verb(std::string_view name);

struct Step;
// The step has passed check_step(). One that names a part which no host has is skipped.
void take_step(Simulation& simulation, const Step& step);

}  // namespace baton::sim
