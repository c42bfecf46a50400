#pragma once

#include <iterator>
#include <list>

#include "baton/v1/region.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton::datanode {

// A request that has yet to be answered. Whoever holds it must answer it or pass it on.
struct Pending {
  pb::RegionRequest request;
  Done<pb::RegionResponse> reply;
};

// A list: batches move between queues in one step, and an idle region's empty queues allocate nothing.
using Queue = std::list<Pending>;

inline void answer_all(Queue& queue, const Result<pb::RegionResponse>& answer) {
  for (const Pending& pending : std::exchange(queue, {})) pending.reply(answer);
}

}  // namespace baton::datanode
