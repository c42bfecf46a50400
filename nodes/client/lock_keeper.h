// Keeps a lock, by renewing it on a thread of its own, and releases it on destruction.
//
// lock() and check() are thread-safe. The Client must outlive this.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "nodes/client/client.h"

namespace baton {

class LockKeeper {
 public:
  LockKeeper(Client& client, HeldLock lock);
  LockKeeper(const LockKeeper&) = delete;
  LockKeeper& operator=(const LockKeeper&) = delete;
  ~LockKeeper();

  // As of its last renewal.
  HeldLock lock() const;
  // Fails, and then goes on failing, once the lock is lost or released, or has not been renewed in time. With
  // a `margin` it also fails while less than that is left of its validity.
  Status check(std::chrono::milliseconds margin = {}) const;
  // If check() fails, this sends nothing and gives that error.
  Status release();

 private:
  void keep();
  Status check_locked(std::chrono::milliseconds margin = {}) const;

  Client& client_;
  mutable std::mutex mutex_;
  std::condition_variable wake_;
  HeldLock lock_;
  Status loss_;
  std::string last_trouble_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace baton
