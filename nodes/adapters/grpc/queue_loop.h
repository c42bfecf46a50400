// The Loop, on a gRPC completion queue. The thread in run() also polls the sockets, so a message reaches
// its handler with no hop between threads. Only post() may be called from another thread.
//
// A turn handles what has arrived, then the timers that are due, then the posted tasks, and last the
// deferred ones.
#pragma once

#include <grpcpp/alarm.h>
#include <grpcpp/completion_queue.h>

#include <map>
#include <mutex>
#include <optional>
#include <random>
#include <unordered_map>
#include <vector>

#include "nodes/base/worker_pool.h"
#include "nodes/ports/loop.h"

namespace baton {

class QueueLoop final : public Loop {
 public:
  using Completion = std::function<void(bool ok)>;

  explicit QueueLoop(grpc::CompletionQueue& queue);

  Instant now() const override;
  WallTime wall_time() const override;
  std::uint64_t random() override { return random_(); }
  void post(Task task) override;
  TimerId schedule(Duration delay, Task task) override;
  void cancel(TimerId id) override;
  void offload(Task work, Task done) override;

  grpc::CompletionQueue& queue() { return queue_; }
  // The tag for one operation on queue(), which the caller must start.
  void* tag(Completion completion);
  // Runs `task` at the end of this turn.
  void defer(Task task) { deferred_.push_back(std::move(task)); }

  // Returns after quit(), once every tagged operation and all offloaded work has completed.
  void run();
  // Timers and tasks that have not run by the end of this turn never do.
  void quit();

 private:
  void handle_arrivals();
  bool handle_next(Duration patience);
  Duration begin_wait();
  void run_timers();
  void run_posted();
  void run_deferred();
  void drain();

  grpc::CompletionQueue& queue_;
  std::mt19937_64 random_;
  std::map<std::pair<Instant, TimerId>, Task> timers_;
  std::unordered_map<TimerId, Instant> due_;
  TimerId last_timer_ = 0;
  std::vector<Task> deferred_;
  std::size_t operations_ = 0;
  bool quitting_ = false;
  std::optional<WorkerPool> workers_;  // From the first offload() until the loop has quit.

  grpc::Alarm alarm_;
  std::mutex mutex_;  // Guards the members below.
  std::vector<Task> posted_;
  bool waiting_ = false;
  bool alarm_set_ = false;
};

}  // namespace baton
