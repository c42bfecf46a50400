#include "nodes/datanode/reader.h"

#include <algorithm>

#include "nodes/datanode/replica.h"

namespace baton::datanode {

using Int = std::int64_t;

void Reader::pump() {
  if (barrier_) {
    offered_ = &behind_barrier_;
    if (replica_.fire(table::Barrier<Int>{*barrier_})) barrier_.reset();
  }
  if (replica_.reads().empty()) return;
  if (replica_.follows()) {
    if (std::ranges::any_of(replica_.reads(), allows_follower)) replica_.fire(table::FollowerRead<Int>{});
    return;
  }

  const Services& services = replica_.services();
  if (const auto lease = services.metasrv.lease(replica_.region(), replica_.id())) {
    replica_.fire(
        table::Lease<Int>{lease->epoch, {lease->sent.time_since_epoch().count()}, {lease->duration.count()}});
  }
  // The engine changes only on this loop, so the state at this clock reading is the one that is served.
  offered_ = &replica_.reads();
  replica_.fire(table::Read<Int>{{services.loop.now().time_since_epoch().count()}});
}

void Reader::serve(EntryId applied) {
  for (Pending& pending : std::exchange(*offered_, {})) {
    ++served_;
    replica_.services().cursors.start(replica_.replayer().engine(), replica_.context().adopted, applied,
                                      std::move(pending), replica_.continuity().position_base());
  }
  replica_.services().metasrv.changed(replica_.region());
}

void Reader::ask_barrier() {
  // Reads that came after the barrier in flight wait for the next one.
  if (!behind_barrier_.empty()) return;
  asked_as_leader_ = !replica_.follows();
  Queue& reads = replica_.reads();
  for (auto next = reads.begin(); next != reads.end();) {
    const auto read = next++;
    if (asked_as_leader_ || allows_follower(*read))
      behind_barrier_.splice(behind_barrier_.end(), reads, read);
  }
  replica_.services().log.last(replica_.region(), asking_.guard([this](const Result<EntryId>& last) {
    if (last) {
      barrier_ = *last;
      replica_.replayer().expect(*last);
      return replica_.pump();
    }
    if (last.error().code != Code::kUnavailable) return replica_.abandon(last.error());
    replica_.services().loop.schedule(kRetryDelay, asking_.guard([this] {
      reset();
      replica_.pump();
    }));
  }));
}

void Reader::step_down() {
  if (asked_as_leader_) reset();
}

void Reader::reset() {
  if (behind_barrier_.empty()) return;
  asking_.reset();
  barrier_.reset();
  replica_.reads().splice(replica_.reads().begin(), behind_barrier_);
}

}  // namespace baton::datanode
