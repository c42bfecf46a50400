// The metrics of the logs, the object store and the metadata store. Pure functions.
#pragma once

#include "nodes/health/trouble.h"
#include "nodes/metrics/page.h"
#include "nodes/ports/loop.h"

namespace baton::metrics {

// As this node finds them.
void write_own_stores(Page& page, const health::Stores& stores, WallTime now);
// As a Description has them.
void write_cluster_stores(Page& page, const health::Stores& stores);

}  // namespace baton::metrics
