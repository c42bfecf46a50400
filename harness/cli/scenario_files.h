// An explorer's trace as the files that people read.
#pragma once

#include "harness/explore/search.h"

namespace baton::verify {

// Plays the trace afresh, and writes STEM.scenario and STEM.mmd. Returns the lines that say where they are.
Result<std::string> write_trace(const std::string& stem, const explore::Design& design,
                                const explore::Bounds& bounds, const explore::Trace& trace,
                                const std::string& title);

}  // namespace baton::verify
