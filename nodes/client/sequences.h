// Numbers a Client's writes, so that a region applies each of them once. Thread-safe.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <set>

#include "baton/v1/frontend.pb.h"
#include "nodes/base/ids.h"
#include "nodes/client/protocol.h"

namespace baton::client {

class Sequences {
 public:
  // Fills `id`, and keeps the floor from passing it until `write` returns.
  Status number(pb::WriteId& id, const std::function<Status()>& write) {
    std::unique_lock lock(mutex_);
    const auto open = open_.insert(open_.end(), ++last_);
    id.set_client(client_);
    id.set_sequence(*open);
    id.set_floor(*open_.begin());
    lock.unlock();
    Status outcome = write();
    lock.lock();
    open_.erase(open);
    return outcome;
  }

 private:
  const std::uint64_t client_ = random_id();
  std::mutex mutex_;
  std::uint64_t last_ = 0;
  std::set<std::uint64_t> open_;
};

}  // namespace baton::client
