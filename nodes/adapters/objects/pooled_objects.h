// Objects over a blocking store, by way of worker threads. For use on the loop only.
//
// The loop and the store must outlive it. Destroying it cancels its callbacks and the work not yet begun.
#pragma once

#include <atomic>

#include "nodes/base/lifetime.h"
#include "nodes/base/worker_pool.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/object_store.h"
#include "nodes/ports/objects.h"

namespace baton {

// Makes an object that holds only the version of its format.
Status put_mark(ObjectStore& store, const std::string& name);

class PooledObjects final : public Objects {
 public:
  PooledObjects(Loop& loop, ObjectStore& store);
  ~PooledObjects() override;

  void list(std::string prefix, Done<std::vector<std::string>> done) override;
  // Tries every name, and reports the first error.
  void remove(std::vector<std::string> names, Done<> done) override;
  void mark(const std::string& name, const Done<>& done) override;

 private:
  template <class T>
  void run(std::function<Result<T>()> work, Done<T> done);

  Loop& loop_;
  ObjectStore& store_;
  std::atomic<bool> stopping_ = false;
  WorkerPool pool_;
  Lifetime lifetime_;
};

}  // namespace baton
