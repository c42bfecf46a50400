// Makes a failing scenario small enough to read.
#pragma once

#include "harness/sim/scenario.h"

namespace baton::sim {

// The result violates the same property, with as few steps and unusual settings as a bounded search finds.
// Each step has a comment that says what it does.
Scenario shrink(Scenario failing);

}  // namespace baton::sim
