// A region's locks, and the clock by which they expire. Both are derived from the log, so every replica
// agrees.
//
// The clock stands at the last time that the log gives, plus what has passed here since. So it lags real
// time, and a lock lasts at least as long as its holder thinks. A lock ends with the first entry whose time
// has reached its end, and only the log's writer can append one.
#pragma once

#include <map>
#include <set>

#include "baton/v1/entry.pb.h"
#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class Locks {
 public:
  Locks() = default;
  Locks(const pb::Checkpoint& checkpoint, Instant now);

  Duration clock(Instant now) const { return now - origin_; }
  // Takes up the clock of the replica that wrote an entry.
  void set_clock(Duration time, Instant now) { origin_ = now - std::max(time, logged_time_); }
  // An entry that was decided at this time has landed.
  void advance(Duration time);
  void apply(const pb::Lock& lock);
  void skip_tokens(std::int64_t through) { last_token_ = std::max(last_token_, through); }

  // It may have run out by now.
  const pb::Lock* find(const std::string& name) const;
  std::size_t size() const { return locks_.size(); }
  std::int64_t last_token() const { return last_token_; }
  void save(pb::Checkpoint& checkpoint) const;

 private:
  std::map<std::string, pb::Lock> locks_;
  std::set<std::pair<Duration, std::string>> by_end_;
  std::int64_t last_token_ = 0;
  Duration logged_time_{};
  Instant origin_;
};

}  // namespace baton::datanode
