#include "nodes/adapters/grpc/queue_loop.h"

#include <algorithm>
#include <ctime>
#include <memory>
#include <utility>

namespace baton {
namespace {

// So that a flood of messages cannot starve timers and tasks.
constexpr int kArrivalsPerTurn = 256;
// gRPC's clock stands still through a suspend, which can make a timer late by one wait.
constexpr Duration kLongestWait = std::chrono::seconds(1);
// Enough that a short piece of work seldom waits for a long one.
constexpr int kWorkers = 4;

// gRPC rounds any other deadline up to a whole millisecond, and hands an alarm to its timer thread.
gpr_timespec at_once() { return gpr_inf_past(GPR_CLOCK_MONOTONIC); }

gpr_timespec after(Duration delay) {
  if (delay <= Duration::zero()) return at_once();
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC), gpr_time_from_micros(delay.count(), GPR_TIMESPAN));
}

std::mt19937_64 seeded_generator() {
  std::random_device device;
  std::seed_seq seed{device(), device(), device(), device()};
  return std::mt19937_64(seed);
}

}  // namespace

QueueLoop::QueueLoop(grpc::CompletionQueue& queue) : queue_(queue), random_(seeded_generator()) {}

Instant QueueLoop::now() const {
  timespec time{};
  clock_gettime(CLOCK_BOOTTIME, &time);
  return Instant(std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec / 1000));
}

WallTime QueueLoop::wall_time() const {
  return std::chrono::time_point_cast<Duration>(std::chrono::system_clock::now());
}

void QueueLoop::post(Task task) {
  {
    const std::lock_guard lock(mutex_);
    posted_.push_back(std::move(task));
    if (!waiting_ || std::exchange(alarm_set_, true)) return;
  }
  alarm_.Set(&queue_, at_once(), &alarm_);
}

Loop::TimerId QueueLoop::schedule(Duration delay, Task task) {
  const Instant start = now();
  const Instant due = start + std::clamp(delay, Duration::zero(), Instant::max() - start);
  timers_.emplace(std::pair(due, ++last_timer_), std::move(task));
  due_.emplace(last_timer_, due);
  return last_timer_;
}

void QueueLoop::cancel(TimerId id) {
  // The task is destroyed only once it is out of the map, since what it holds may cancel other timers.
  if (const auto due = due_.extract(id)) timers_.extract({due.mapped(), id});
}

void QueueLoop::offload(Task work, Task done) {
  if (quitting_) return;
  if (!workers_) workers_.emplace(kWorkers);
  workers_->run([this, work = std::move(work), done = std::move(done)]() mutable {
    std::exchange(work, nullptr)();
    post(std::exchange(done, nullptr));
  });
}

void* QueueLoop::tag(Completion completion) {
  ++operations_;
  return new Completion(std::move(completion));
}

void QueueLoop::run() {
  while (!quitting_) {
    handle_arrivals();
    run_timers();
    run_posted();
    run_deferred();
  }
  drain();
}

void QueueLoop::quit() { quitting_ = true; }

void QueueLoop::handle_arrivals() {
  Duration patience = begin_wait();
  for (int i = 0; i < kArrivalsPerTurn && handle_next(patience); ++i) patience = Duration::zero();
}

Duration QueueLoop::begin_wait() {
  const Duration until_timer = timers_.empty() ? kLongestWait : timers_.begin()->first.first - now();
  const std::lock_guard lock(mutex_);
  waiting_ = posted_.empty() && until_timer > Duration::zero();
  return waiting_ ? std::min(until_timer, kLongestWait) : Duration::zero();
}

bool QueueLoop::handle_next(Duration patience) {
  void* tag = nullptr;
  bool ok = false;
  const bool arrived = queue_.AsyncNext(&tag, &ok, after(patience)) == grpc::CompletionQueue::GOT_EVENT;
  const bool woken = arrived && tag == &alarm_;
  {
    const std::lock_guard lock(mutex_);
    waiting_ = false;
    if (woken) alarm_set_ = false;
  }
  if (arrived && !woken) {
    --operations_;
    const std::unique_ptr<Completion> completion(static_cast<Completion*>(tag));
    (*completion)(ok);
  }
  return arrived;
}

void QueueLoop::run_timers() {
  const std::pair limit(now(), last_timer_);
  while (!timers_.empty() && timers_.begin()->first <= limit) {
    const auto timer = timers_.extract(timers_.begin());
    due_.erase(timer.key().second);
    timer.mapped()();
  }
}

void QueueLoop::run_posted() {
  std::unique_lock lock(mutex_);
  auto tasks = std::exchange(posted_, {});
  lock.unlock();
  for (Task& task : tasks) std::exchange(task, nullptr)();
}

void QueueLoop::run_deferred() {
  while (!deferred_.empty()) {
    for (const Task& task : std::exchange(deferred_, {})) task();
  }
}

void QueueLoop::drain() {
  workers_.reset();
  for (;;) {
    // What these hold may own streams, whose operations end only when they are destroyed.
    while (!due_.empty()) cancel(due_.begin()->first);
    std::unique_lock lock(mutex_);
    auto dropped = std::exchange(posted_, {});
    const bool alarm_set = alarm_set_;
    lock.unlock();
    dropped.clear();
    run_deferred();
    if (operations_ == 0 && !alarm_set) return;
    handle_next(kLongestWait);
  }
}

}  // namespace baton
