// Threads on which adapters do blocking work. Node logic never uses it. Thread-safe.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace baton {

class WorkerPool {
 public:
  explicit WorkerPool(int threads);
  // Finishes the jobs that are queued.
  ~WorkerPool();

  // With one thread, jobs run in order.
  void run(std::function<void()> job);

 private:
  void work();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> jobs_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace baton
