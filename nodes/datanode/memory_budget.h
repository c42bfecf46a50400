// One budget for the rows that a datanode has in memory: what its leaders have yet to flush, what its other
// replicas have replayed, and what scans still hold after a flush.
//
// Past half of it, the largest replicas are asked for a checkpoint. Past three quarters, slow scans give up
// what they hold. Past all of it, the table holds writes. Only a leader can flush, so the others replay
// freely within half of the budget. Beyond that they take turns, and each leads or reaches a checkpoint
// before the next one starts. So the peak is the budget, a quarter more for small regions, and one region's
// tail.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>

#include "nodes/base/lifetime.h"
#include "nodes/ports/loop.h"

namespace baton::merge {
struct Budget;
}

namespace baton::datanode {

class MemoryBudget {
 public:
  // One replica's part. The budget must outlive it.
  class Account {
   public:
    // `wake` runs in a task of its own: after wait(), or once a checkpoint is wanted.
    Account(MemoryBudget& budget, std::function<void()> wake);
    Account(const Account&) = delete;
    Account& operator=(const Account&) = delete;
    ~Account();

    void set(std::int64_t bytes, bool leads);
    std::int64_t bytes() const { return bytes_; }
    bool wants_checkpoint() const { return wants_checkpoint_; }
    // It has adopted a checkpoint, or dropped its engine.
    void relieved();
    // For a leader: how much more its small writes may add, while the node stays full.
    std::int64_t reserve_left();
    // For one that does not lead. It gets a turn only if someone is waiting for it to catch up.
    bool may_replay(bool is_awaited);
    // Asks to be woken when there may be more room.
    void wait() { budget_.waiting_.insert(number_); }

   private:
    friend class MemoryBudget;
    void count(int sign);

    MemoryBudget& budget_;
    const std::uint64_t number_;
    const std::function<void()> wake_;
    std::int64_t bytes_ = 0;
    std::optional<std::int64_t> bytes_when_full_;
    bool leads_ = false;
    bool wants_checkpoint_ = false;
  };

  // `shed` ends a scan that holds a pin and has run for at least so long, and says whether there was one.
  MemoryBudget(Loop& loop, std::int64_t limit, std::function<bool(Duration)> shed)
      : loop_(loop), limit_(limit), shed_(std::move(shed)), turn_timer_(loop) {}

  // Counts these bytes until the last copy of the result has gone.
  std::shared_ptr<const void> pin(std::int64_t bytes);

  std::int64_t limit() const { return limit_; }
  std::int64_t used() const { return leaders_ + followers_ + pinned_; }
  // What writes are held against. Leaders always have half of the budget, since they cannot free the rest.
  std::int64_t used_for_writes() const { return leaders_ + std::min(followers_ + pinned_, limit_ / 2); }
  // What each replica may add on a full node.
  std::int64_t share() const { return limit_ / 8 / std::max<std::int64_t>(std::ssize(accounts_), 1); }
  // What the leaders remember of their series has a budget of its own. The first to merge a point makes it.
  std::shared_ptr<merge::Budget>& series() { return series_; }

 private:
  bool needs_checkpoints() const { return leaders_ + followers_ - being_relieved_ > limit_ / 2; }
  bool needs_shedding() const { return pinned_ > 0 && used() > limit_ - limit_ / 4; }
  void changed(bool has_more_room);
  void review();
  void end_turn_in(Duration span);
  void end_turn();

  Loop& loop_;
  const std::int64_t limit_;
  const std::function<bool(Duration)> shed_;
  std::map<std::uint64_t, Account*> accounts_;  // Oldest first.
  std::uint64_t last_number_ = 0;
  std::int64_t leaders_ = 0;
  std::int64_t followers_ = 0;
  std::int64_t pinned_ = 0;
  std::int64_t being_relieved_ = 0;  // Of the accounts that want a checkpoint.
  std::shared_ptr<merge::Budget> series_;
  std::set<std::uint64_t> waiting_;
  const Account* turn_ = nullptr;
  bool has_caught_up_ = false;  // That account.
  Timer turn_timer_;
  bool has_more_room_ = false;
  bool review_posted_ = false;
  Lifetime lifetime_;
};

}  // namespace baton::datanode
