// Users' requests for procedures. Each answers with its procedure once that is stored. One that is refused
// changes nothing, and one that is repeated with its token gets the same procedure.
#pragma once

#include "nodes/metasrv/regions.h"

namespace baton::metasrv {

void start_migration(Services& services, Regions& regions, const pb::Migrate& request, std::uint64_t token,
                     const Done<pb::MetaResponse>& reply);
void change_follower(Services& services, Regions& regions, const pb::ChangeFollower& request,
                     std::uint64_t token, const Done<pb::MetaResponse>& reply);

}  // namespace baton::metasrv
