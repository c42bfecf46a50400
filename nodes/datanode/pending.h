#pragma once

#include <iterator>
#include <list>
#include <memory>
#include <vector>

#include "baton/v1/region.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/base/limits.h"
#include "nodes/ports/loop.h"

namespace baton::merge {
class Lookup;
}

namespace baton::datanode {

struct WatchedRow;

// A request that has yet to be answered. Whoever holds it must answer it or pass it on.
struct Pending {
  pb::RegionRequest request;
  Done<pb::RegionResponse> reply;
  Instant until;                                  // It waits for a lock until then.
  std::vector<std::shared_ptr<WatchedRow>> rows;  // One for each condition, while this datanode leads.
  bool is_new = true;
  Instant arrived;
  std::shared_ptr<merge::Lookup> lookup;  // The stored rows that it merges with, while this datanode leads.
};

// A list: batches move between queues in one step, and an idle region's empty queues allocate nothing.
using Queue = std::list<Pending>;

inline bool is_bulk(const Pending& pending) {
  return pending.request.write().mutations().size() >= limits::kBulkWriteBytes;
}

inline bool allows_follower(const Pending& pending) { return pending.request.scan().from_follower(); }

inline void answer_all(Queue& queue, const Result<pb::RegionResponse>& answer) {
  for (const Pending& pending : std::exchange(queue, {})) pending.reply(answer);
}

}  // namespace baton::datanode
