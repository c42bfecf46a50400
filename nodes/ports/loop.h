// The event loop: a node's only source of time, randomness and turns.
//
// Node logic runs on one loop, and so does every callback of every port. No port runs a callback from
// inside the call that was given it.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>

namespace baton {

using Duration = std::chrono::microseconds;
// On a monotonic clock that counts through a suspend. It has no meaning in another process.
using Instant = std::chrono::time_point<struct LoopClock, Duration>;
using WallTime = std::chrono::sys_time<Duration>;

class Loop {
 public:
  using Task = std::function<void()>;
  using TimerId = std::uint64_t;

  virtual ~Loop() = default;

  // Read afresh on each call: leases depend on it.
  virtual Instant now() const = 0;
  virtual WallTime wall_time() const = 0;
  virtual std::uint64_t random() = 0;

  // Runs `task` after the messages that have already arrived, which makes it the point to commit a group.
  // Tasks run in order. Adapters may call this, and only this, from other threads.
  virtual void post(Task task) = 0;

  // Never returns 0. Prefer Timer.
  virtual TimerId schedule(Duration delay, Task task) = 0;
  // Does nothing if the task has run.
  virtual void cancel(TimerId id) = 0;

  // Runs `work` on another thread, if the loop has one, and then `done` on the loop. Two calls may finish in
  // either order. `work` is destroyed where it ran, and may touch only what it owns or what nobody changes.
  virtual void offload(Task work, Task done) {
    post([work = std::move(work), done = std::move(done)] {
      work();
      done();
    });
  }
};

// At most one scheduled task, cancelled with its owner. The task may destroy or restart its Timer.
class Timer {
 public:
  explicit Timer(Loop& loop) : loop_(loop) {}
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  ~Timer() { stop(); }

  void start(Duration delay, Loop::Task task);
  void stop();
  bool running() const { return id_ != 0; }

 private:
  Loop& loop_;
  Loop::TimerId id_ = 0;
};

}  // namespace baton
