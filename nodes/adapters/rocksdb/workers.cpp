#include "nodes/adapters/rocksdb/workers.h"

namespace baton::rocks {

Workers::Workers(Loop& loop) : loop_(loop) {
  const auto start = [this](Lane lane, int threads) {
    pools_[static_cast<std::size_t>(lane)] = std::make_unique<WorkerPool>(threads);
  };
  start(Lane::kRead, 8);
  start(Lane::kPrepare, 4);
  start(Lane::kCompact, 2);
  start(Lane::kFree, 1);
  start(Lane::kIndex, 2);
}

void Workers::stop() {
  std::unique_lock lock(mutex_);
  const auto finishing = std::move(pools_);
  lock.unlock();
}

bool Workers::submit(Lane lane, std::function<void()> job) {
  const std::lock_guard lock(mutex_);
  const auto& pool = pools_[static_cast<std::size_t>(lane)];
  if (pool) pool->run(std::move(job));
  return pool != nullptr;
}

}  // namespace baton::rocks
