#include "tests/support/manual_loop.h"

#include <algorithm>

namespace baton::testing {

void ManualLoop::post(Task task) {
  const std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  posted_.notify_one();
}

Loop::TimerId ManualLoop::schedule(Duration delay, Task task) {
  timers_[++last_timer_] = {now_ + delay, std::move(task)};
  return last_timer_;
}

void ManualLoop::run_until(const std::function<bool()>& reached) {
  while (!reached()) run_one(true);
}

void ManualLoop::advance(Duration span) {
  const Instant end = now_ + span;
  for (;;) {
    while (run_one(false)) {
    }
    const auto next =
        std::ranges::min_element(timers_, {}, [](const auto& timer) { return timer.second.first; });
    if (next == timers_.end() || next->second.first > end) break;
    const auto timer = timers_.extract(next);
    now_ = std::max(now_, timer.mapped().first);
    timer.mapped().second();
  }
  now_ = end;
}

bool ManualLoop::run_one(bool wait) {
  std::unique_lock lock(mutex_);
  if (wait) posted_.wait(lock, [this] { return !tasks_.empty(); });
  if (tasks_.empty()) return false;
  const Task task = std::move(tasks_.front());
  tasks_.pop_front();
  lock.unlock();
  task();
  return true;
}

}  // namespace baton::testing
