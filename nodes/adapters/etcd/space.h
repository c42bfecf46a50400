// Keeps one store of Baton's within etcd's quota. Thread-safe, and blocking on the caller's session.
//
// An etcd that reaches its quota raises an alarm, which only root can clear, and an older one then refuses
// every transaction. So writes of rows stop short of the quota. The rest is a reserve for the checkpoints,
// trims, elections and metadata, without which nothing would be freed. If the alarm is raised all the same,
// this clears it as soon as there is room.
#pragma once

#include <deque>

#include "nodes/adapters/etcd/usage.h"

namespace baton::etcd {

class Space {
 public:
  // The store keeps its `format` in `format_key`, under the prefix.
  Space(std::shared_ptr<Members> members, const std::string& format_key, std::string format);

  // As Session::prepare(), with a warning if etcd will not let this user compact.
  Result<std::vector<std::string>> prepare(Session& session);
  // kBusy, with the cause and the remedy, unless this many more bytes leave the reserve whole.
  Status admit(Session& session, std::size_t bytes);
  // Keys have been deleted, so a compaction is worth its cost.
  void note_erased();
  // For about once a second. Measures, compacts if that is due, and clears the alarm. Fails while that
  // stands.
  Status tidy(Session& session);

 private:
  using Clock = std::chrono::steady_clock;

  struct Admitted {
    Clock::time_point at;
    std::int64_t bytes;
  };

  Status refresh(Session& session);
  Status relieve(Session& session);
  Status compact_as_usual(Session& session);
  Status note_compaction(const Status& compacted);
  void check_alarm(Session& session);
  bool take_relief();
  bool is_tight();
  std::string compaction_warning() const;

  // These need the mutex.
  std::int64_t room() const;
  std::string why_full() const;

  const std::shared_ptr<Members> members_;
  const std::string format_key_;
  const std::string format_;

  std::mutex mutex_;
  Usage usage_;
  Clock::time_point measured_at_;
  Clock::time_point next_quota_check_;
  std::deque<Admitted> uncounted_;  // What `usage_` may lack.
  std::int64_t uncounted_bytes_ = 0;
  Clock::time_point tight_until_;
  Clock::time_point next_relief_;
  Clock::duration relief_pause_{};
  std::int64_t recounted_ = 0;  // The revision at which the files were last rewritten on a guess.
  Clock::time_point next_recount_;
  bool may_compact_ = true;
  bool may_clear_alarm_ = true;
};

}  // namespace baton::etcd
