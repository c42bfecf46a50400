// The procedure table's record, to and from its stored form, which adds addresses and followers.
#pragma once

#include <functional>

#include "baton/v1/meta_records.pb.h"
#include "core/procedure/state.h"
#include "nodes/base/ids.h"

namespace baton::metasrv {

using Record = core::procedure::Record<std::int64_t>;
using Peer = core::procedure::Peer<std::int64_t>;

Record from_stored(const pb::RouteRecord& stored);
// `previous`, with the record's fields.
pb::RouteRecord to_stored(const Record& record, pb::RouteRecord previous,
                          const std::function<pb::Peer(const Peer&)>& locate);
// Null if the record does not name that replica.
const pb::Peer* find_peer(const pb::RouteRecord& stored, ReplicaId replica);

}  // namespace baton::metasrv
