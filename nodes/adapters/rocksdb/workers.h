// The threads that a factory's engines share. Thread-safe.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <mutex>

#include "nodes/base/error.h"
#include "nodes/base/worker_pool.h"
#include "nodes/ports/loop.h"

namespace baton::rocks {

// Each has threads of its own, so that no read or flush queues behind another region's compaction.
enum class Lane { kRead, kPrepare, kCompact, kFree, kIndex };

class Workers : public std::enable_shared_from_this<Workers> {
 public:
  explicit Workers(Loop& loop);

  Loop& loop() const { return loop_; }

  // Runs `work` on a thread, and then `done` on the loop.
  template <class T>
  void run(Lane lane, std::function<Result<T>()> work, Done<T> done) {
    submit(lane, [this, work = std::move(work), done = std::move(done)]() mutable {
      Result<T> result = work();
      work = nullptr;
      complete(std::move(done), std::move(result));
    });
  }

  template <class T>
  void complete(Done<T> done, Result<T> result) {
    loop_.post([done = std::move(done), result = std::move(result)]() mutable { done(std::move(result)); });
  }

  // For what is slow to destroy: whoever drops the last reference, a worker does that.
  template <class T, class... Args>
  std::shared_ptr<T> make(Args&&... args) {
    return {new T(std::forward<Args>(args)...), [self = shared_from_this()](T* object) {
              if (!self->submit(Lane::kFree, [object] { delete object; })) delete object;
            }};
  }

  // Waits for the queued jobs, and drops later ones.
  void stop();

 private:
  bool submit(Lane lane, std::function<void()> job);

  Loop& loop_;
  std::mutex mutex_;
  std::array<std::unique_ptr<WorkerPool>, 5> pools_;
};

}  // namespace baton::rocks
