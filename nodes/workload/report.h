// A benchmark's times, on standard output as a table or as one JSON object.
#pragma once

#include <vector>

#include "nodes/workload/load.h"

namespace baton::workload {

struct Measure {
  const char* key;
  const char* label;
  std::vector<Clock::duration> samples;
};

// Of two medians.
struct Ratio {
  const char* key;
  const char* label;
  const Measure* over;
  const Measure* under;
};

// Leaves out what has no samples. Fails, after printing, if the tally has a fault.
Status report(std::vector<const Measure*> measures, const Ratio& ratio, const Tally& tally, bool json);

}  // namespace baton::workload
