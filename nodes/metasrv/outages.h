// What the metasrv tells people of its own stores' health and of the datanodes'. It decides nothing.
#pragma once

#include "nodes/metasrv/services.h"

namespace baton::metasrv {

// Adds each store, as this metasrv and the live datanodes find it.
void describe_stores(const Services& services, pb::Description& description);

// Why nothing serves the region. Empty if its leader does.
std::string why_unserved(const Services& services, const pb::Route& route);

// The stores that keep a region's procedure from going on. Empty if there are none.
std::string failing_stores(const Services& services, const pb::Procedure& procedure);
// The same, and those that have failed at any time since it started.
std::string failed_stores(const Services& services, const pb::Procedure& procedure);

}  // namespace baton::metasrv
