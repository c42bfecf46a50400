// One life of one process: an event loop with a clock of its own, which can be busy, paused and killed.
// It must outlive the scheduler's tasks.
#pragma once

#include <deque>

#include "harness/sim/ports/world.h"

namespace baton::sim {

class Process final : public Loop {
 public:
  Process(World& world, Host host);

  Instant now() const override;
  WallTime wall_time() const override;
  std::uint64_t random() override { return random_.next(); }
  void post(Task task) override { schedule({}, std::move(task)); }
  TimerId schedule(Duration delay, Task task) override;
  void cancel(TimerId id) override;
  void offload(Task work, Task done) override;

  // The running task computes for this long. What it does next happens that much later, and other tasks wait.
  void spend(Duration span) { world_.processors[host_].busy_until = world_.time_at(host_) + span; }
  bool busy() const { return world_.ahead(host_) > Duration::zero(); }

  // Something reaches the process from outside, now or after a span of true time.
  void arrive(Task task) { run(0, std::move(task)); }
  void arrive_after(Duration delay, Task task);

  // Its clock gains this many parts in a thousand from now on.
  void set_drift(std::int64_t per_mille);
  void pause() { paused_ = true; }
  void resume();
  void kill();

  World& world() const { return world_; }
  Host host() const { return host_; }
  bool alive() const { return alive_; }
  bool paused() const { return paused_; }

 private:
  void run(TimerId id, Task task);
  void work_off_backlog();

  World& world_;
  Host host_;
  Random random_;
  Duration set_at_;  // The true time at which the clock read `reading_`.
  Instant reading_;
  std::int64_t rate_ = 1000;
  Duration wall_skew_;
  bool alive_ = true;
  bool paused_ = false;
  bool working_off_ = false;
  std::deque<std::pair<TimerId, Task>> backlog_;  // What fell due while it was paused or busy.
};

}  // namespace baton::sim
