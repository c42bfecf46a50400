// A user's request to move a region.
#pragma once

#include "nodes/metasrv/regions.h"

namespace baton::metasrv {

// Answers with the procedure once it is stored. A request that is refused changes nothing, and one that is
// repeated with its token gets the same procedure.
void start_migration(Services& services, Regions& regions, const pb::Migrate& request, std::uint64_t token,
                     const Done<pb::MetaResponse>& reply);

}  // namespace baton::metasrv
