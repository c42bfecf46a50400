#include "nodes/datanode/locks.h"

namespace baton::datanode {

Locks::Locks(const pb::Checkpoint& checkpoint, Instant now)
    : last_token_(checkpoint.last_token()), logged_time_(checkpoint.time_us()), origin_(now - logged_time_) {
  for (const pb::Lock& lock : checkpoint.locks()) apply(lock);
}

void Locks::advance(Duration time) {
  logged_time_ = std::max(logged_time_, time);
  while (!by_end_.empty() && by_end_.begin()->first <= logged_time_) {
    locks_.erase(by_end_.begin()->second);
    by_end_.erase(by_end_.begin());
  }
}

void Locks::apply(const pb::Lock& lock) {
  if (const auto before = locks_.extract(lock.name()))
    by_end_.erase({Duration(before.mapped().until_us()), lock.name()});
  last_token_ = std::max(last_token_, lock.token());
  if (lock.until_us() == 0) return;
  locks_.emplace(lock.name(), lock);
  by_end_.emplace(lock.until_us(), lock.name());
}

const pb::Lock* Locks::find(const std::string& name) const {
  const auto it = locks_.find(name);
  return it == locks_.end() ? nullptr : &it->second;
}

void Locks::save(pb::Checkpoint& checkpoint) const {
  for (const auto& [name, lock] : locks_) *checkpoint.add_locks() = lock;
  checkpoint.set_last_token(last_token_);
  checkpoint.set_time_us(logged_time_.count());
}

}  // namespace baton::datanode
