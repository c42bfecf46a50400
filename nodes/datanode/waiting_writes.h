// A leader's writes that cannot be decided yet: their rows are being read, or they wait for a lock. They go
// back to the front of the queue, in order, whenever that may have changed.
#pragma once

#include "nodes/datanode/decisions.h"
#include "nodes/datanode/merges.h"

namespace baton::datanode {

class Replica;

class WaitingWrites {
 public:
  explicit WaitingWrites(Replica& replica);

  // Leaves in the replica's queue only the writes that can be decided now.
  void sort_out(const Decisions& decisions);
  // Whether it took this one out of the queue.
  bool hold_for_lock(const Decisions& decisions, Queue::iterator write);
  // Takes a write whose lookup has yet to be read.
  void hold(Queue& from, Queue::iterator write) { waiting_.splice(waiting_.end(), from, write); }
  void applied(const pb::Write& write);
  // Puts them all back, for another leader to decide.
  void take_back();

  const WatchedRows& rows() const { return rows_; }
  Merges& merges() { return merges_; }

 private:
  bool hold_for_rows(Queue::iterator write);
  bool hold_for_lookup(Queue::iterator write);
  void refuse(Queue::iterator write, std::string_view what, const Error& cause);
  void stir();

  Replica& replica_;
  WatchedRows rows_;
  Merges merges_;
  Queue waiting_;
  bool stirred_ = false;
  Instant wake_at_;
  Timer timer_;
};

}  // namespace baton::datanode
