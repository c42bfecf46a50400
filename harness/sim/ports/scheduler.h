// True time, and everything that is due to happen in it.
#pragma once

#include <queue>
#include <vector>

#include "nodes/ports/loop.h"

namespace baton::sim {

class Scheduler {
 public:
  using Id = std::uint64_t;

  // Since the run began.
  Duration now() const { return now_; }
  // Tasks that are due at one instant run in the order in which they were given. Never returns 0.
  Id after(Duration delay, Loop::Task task);
  void cancel(Id id);
  // Runs the next task that is due by `deadline`. With none, moves the time there and returns false.
  bool run_next(Duration deadline);
  // Of the task that is running.
  Id running() const { return running_; }
  // How many tasks have run since the time last moved.
  std::int64_t tasks_this_instant() const { return tasks_this_instant_; }
  // Destroys the tasks that have not run.
  void clear();

 private:
  static constexpr int kSlotBits = 24;

  struct Slot {
    Id id = 0;  // A serial number, above the slot's index.
    Loop::Task task;
  };
  using Due = std::pair<Duration, Id>;

  Loop::Task take(Id id);

  Duration now_{};
  std::priority_queue<Due, std::vector<Due>, std::greater<>> queue_;
  std::vector<Slot> slots_;
  std::vector<std::size_t> free_slots_;
  Id serial_ = 0;
  Id running_ = 0;
  std::int64_t tasks_this_instant_ = 0;
};

}  // namespace baton::sim
