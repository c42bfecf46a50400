// A Loop for adapter tests: it runs posted tasks when the test says so, and its clock is the test's.
#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <random>

#include "nodes/base/error.h"
#include "nodes/ports/loop.h"

namespace baton::testing {

class ManualLoop final : public Loop {
 public:
  Instant now() const override { return now_; }
  WallTime wall_time() const override { return WallTime(now_.time_since_epoch()); }
  std::uint64_t random() override { return random_(); }
  void post(Task task) override;
  TimerId schedule(Duration delay, Task task) override;
  void cancel(TimerId id) override { timers_.erase(id); }

  // Runs posted tasks, waiting for other threads to post more, until `reached`.
  void run_until(const std::function<bool()>& reached);
  // Runs the posted tasks, and the timers that fall due in this span.
  void advance(Duration span);

  // Starts a call with a Done<T>, and runs until it completes.
  template <class T = void, class Start>
  Result<T> await(Start start) {
    std::optional<Result<T>> outcome;
    start([&outcome](Result<T> result) { outcome.emplace(std::move(result)); });
    run_until([&outcome] { return outcome.has_value(); });
    return std::move(*outcome);
  }

 private:
  bool run_one(bool wait);

  Instant now_{std::chrono::seconds(1)};
  std::mt19937_64 random_{1};
  std::map<TimerId, std::pair<Instant, Task>> timers_;
  TimerId last_timer_ = 0;
  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<Task> tasks_;
};

}  // namespace baton::testing
