// The decisions of one log entry: which writes are repeats, whose terms hold, and who gets a lock.
//
// They are made on the state after the entry before, with this entry's earlier writes on top. They change
// nothing until the entry is replayed, and it can land only in that place. So the log holds only results, and
// a deposed leader's decisions are void.
#pragma once

#include <map>

#include "nodes/datanode/locks.h"
#include "nodes/datanode/options.h"
#include "nodes/datanode/sessions.h"
#include "nodes/datanode/watched_rows.h"

namespace baton::datanode {

// Whether a request's terms make sense, whatever the state.
Status check_terms(const pb::Terms& terms);
// Adds a write that has only this one's numbers.
pb::Write& add_empty_copy(const pb::Write& write, pb::WriteBatch& batch);

class Decisions {
 public:
  Decisions(const DatanodeOptions& options, const Sessions& sessions, const Locks& locks,
            const WatchedRows& rows, Instant now)
      : options_(options),
        sessions_(sessions),
        locks_(locks),
        rows_(rows),
        now_(now),
        time_(locks.clock(now)) {}

  Duration time() const { return time_; }
  // If the request would rather wait for its lock than be refused: when to look again.
  std::optional<Instant> waits_until(const Pending& pending) const;
  // Adds its write to `batch`, which must outlive this. Its rows must be known. If the write goes in as it
  // is, it is moved out of the request.
  pb::Write& decide(Pending& pending, pb::WriteBatch& batch);
  // Makes the later decisions count with that write, once it is final.
  void keep(const pb::Write& write);

 private:
  const pb::Outcome* earlier_outcome(const pb::Write& write) const;
  const pb::Lock* live_lock(const std::string& name) const;
  const pb::Lock* rival_of(const pb::Terms::LockChange& change) const;
  std::optional<pb::Outcome> refusal_of(const Pending& pending) const;
  bool holds(const pb::Terms::Condition& condition, const WatchedRow& row) const;
  void change_lock(const pb::Terms::LockChange& change, pb::Write& write);

  const DatanodeOptions& options_;
  const Sessions& sessions_;
  const Locks& locks_;
  const WatchedRows& rows_;
  Instant now_;
  Duration time_;
  // What this entry has done so far.
  std::map<std::pair<std::uint64_t, std::uint64_t>, const pb::Write*> written_;
  std::map<std::string_view, std::optional<std::string_view>> changed_rows_;
  std::map<std::string_view, const pb::Lock*> changed_locks_;
  std::int64_t tokens_issued_ = 0;
};

}  // namespace baton::datanode
