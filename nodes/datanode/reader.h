// A replica's reads: served at once under a lease, or else after a barrier that they share.
// A follower serves only those that allow it, and always after a barrier.
#pragma once

#include <optional>

#include "nodes/base/lifetime.h"
#include "nodes/datanode/pending.h"

namespace baton::datanode {

class Replica;

class Reader {
 public:
  explicit Reader(Replica& replica) : replica_(replica) {}

  void pump();
  void serve(EntryId applied);
  void ask_barrier();
  // Forgets the barrier, and puts its reads back in the queue.
  void reset();
  // The same, if it was asked for by a leader: those reads must not see a write that is still in flight.
  void step_down();
  std::int64_t served() const { return served_; }

 private:
  Replica& replica_;
  Queue behind_barrier_;  // These arrived before the barrier was asked for.
  std::optional<EntryId> barrier_;
  bool asked_as_leader_ = false;
  Queue* offered_ = nullptr;  // The reads of the event in progress.
  std::int64_t served_ = 0;
  Lifetime asking_;
};

}  // namespace baton::datanode
