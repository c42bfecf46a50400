// `baton up`.
#pragma once

#include "nodes/local/layout.h"

namespace baton {

// Runs a local cluster until a stop is requested, and reports each node that dies. Call it on the main
// thread.
Status run_up(const LocalOptions& options);

}  // namespace baton
