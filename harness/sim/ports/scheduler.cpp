#include "harness/sim/ports/scheduler.h"

#include "nodes/base/error.h"

namespace baton::sim {

Scheduler::Id Scheduler::after(Duration delay, Loop::Task task) {
  if (free_slots_.empty()) {
    BATON_CHECK(slots_.size() < (1U << kSlotBits));
    free_slots_.push_back(slots_.size());
    slots_.emplace_back();
  }
  const std::size_t index = free_slots_.back();
  free_slots_.pop_back();
  const Id id = ++serial_ << kSlotBits | index;
  slots_[index] = {id, std::move(task)};
  queue_.emplace(now_ + std::max(delay, Duration::zero()), id);
  return id;
}

void Scheduler::cancel(Id id) { take(id); }

bool Scheduler::run_next(Duration deadline) {
  while (!queue_.empty() && queue_.top().first <= deadline) {
    const auto [time, id] = queue_.top();
    queue_.pop();
    if (const Loop::Task task = take(id)) {
      tasks_this_instant_ = std::exchange(now_, time) == time ? tasks_this_instant_ + 1 : 0;
      running_ = id;
      task();
      return true;
    }
  }
  now_ = std::max(now_, deadline);
  return false;
}

void Scheduler::clear() {
  // Destroying a task can schedule another.
  while (!queue_.empty()) {
    const Id id = queue_.top().second;
    queue_.pop();
    take(id);
  }
}

Loop::Task Scheduler::take(Id id) {
  const std::size_t index = id & ((1U << kSlotBits) - 1);
  if (id == 0 || slots_[index].id != id) return nullptr;
  free_slots_.push_back(index);
  return std::exchange(slots_[index], {}).task;
}

}  // namespace baton::sim
