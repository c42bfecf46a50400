#include "harness/sim/ports/process.h"

#include <algorithm>
#include <utility>

namespace baton::sim {
namespace {

constexpr WallTime kRunStart{std::chrono::sys_days(std::chrono::year(2026) / 1 / 1)};
constexpr Loop::TimerId kCancelled = ~Loop::TimerId{0};
constexpr Duration kLongestOffload = std::chrono::milliseconds(20);

}  // namespace

Process::Process(World& world, Host host)
    : world_(world),
      host_(host),
      random_(world.random.next()),
      set_at_(world.scheduler.now()),
      reading_(std::chrono::seconds(1) + random_.up_to(std::chrono::hours(1))),
      wall_skew_(random_.up_to(std::chrono::milliseconds(50))) {}

Instant Process::now() const { return reading_ + (world_.time_at(host_) - set_at_) * rate_ / 1000; }

WallTime Process::wall_time() const { return kRunStart + wall_skew_ + world_.time_at(host_); }

Loop::TimerId Process::schedule(Duration delay, Task task) {
  // Rounded up, so that no timer fires early by the process's own clock.
  const Duration true_delay =
      delay > Duration::zero() ? world_.ahead(host_) + delay * 1000 / rate_ + Duration(2) : Duration();
  return world_.scheduler.after(true_delay, [this, task = std::move(task)]() mutable {
    run(world_.scheduler.running(), std::move(task));
  });
}

void Process::cancel(TimerId id) {
  world_.scheduler.cancel(id);
  const auto waiting = std::ranges::find(backlog_, id, &decltype(backlog_)::value_type::first);
  if (waiting != backlog_.end()) waiting->first = kCancelled;
}

void Process::offload(Task work, Task done) {
  auto worked = [this, work = std::move(work), done = std::move(done)]() mutable {
    if (!alive_) return;
    world_.reach("work was done off a loop");
    world_.running = host_;
    std::exchange(work, nullptr)();
    arrive_after(random_.up_to(kLongestOffload), std::move(done));
  };
  world_.scheduler.after(world_.ahead(host_) + random_.up_to(kLongestOffload), std::move(worked));
}

void Process::arrive_after(Duration delay, Task task) {
  world_.scheduler.after(delay, [this, task = std::move(task)]() mutable { arrive(std::move(task)); });
}

void Process::set_drift(std::int64_t per_mille) {
  reading_ = now();
  set_at_ = world_.time_at(host_);
  rate_ = 1000 + per_mille;
}

void Process::resume() {
  if (!std::exchange(paused_, false)) return;
  // A real loop may look at its timers or at its sockets first.
  const bool timers_first = random_.chance(500);
  std::ranges::stable_partition(backlog_,
                                [&](const auto& each) { return (each.first != 0) == timers_first; });
  work_off_backlog();
}

void Process::kill() {
  if (std::exchange(alive_, false)) world_.processors[host_].busy_until = {};
  std::exchange(backlog_, {}).clear();
}

void Process::run(TimerId id, Task task) {
  if (!alive_) return;
  if (paused_ || busy() || !backlog_.empty()) {
    backlog_.emplace_back(id, std::move(task));
    return work_off_backlog();
  }
  world_.running = host_;
  task();
}

void Process::work_off_backlog() {
  if (paused_ || std::exchange(working_off_, true)) return;
  world_.scheduler.after(world_.ahead(host_), [this] {
    working_off_ = false;
    if (paused_ || backlog_.empty()) return;
    if (busy()) return work_off_backlog();
    const auto [id, task] = std::move(backlog_.front());
    backlog_.pop_front();
    world_.running = host_;
    if (id != kCancelled) task();
    work_off_backlog();
  });
}

}  // namespace baton::sim
