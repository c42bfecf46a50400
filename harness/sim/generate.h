// A scenario from a seed. Each seed draws its own cluster, its own weather and its own few kinds of fault,
// since a run with every kind at once reaches less than many runs with some.
#pragma once

#include "harness/sim/scenario.h"

namespace baton::sim {

Scenario generate(std::int64_t seed);

}  // namespace baton::sim
