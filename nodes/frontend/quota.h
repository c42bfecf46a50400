// A bound that threads share. A Quota is thread-safe; each Share belongs to one thread at a time.
#pragma once

#include <atomic>
#include <cstddef>

#include "nodes/base/error.h"

namespace baton::frontend {

class Quota {
 public:
  // A part of the quota, empty at first and given back on destruction.
  class Share {
   public:
    explicit Share(Quota& quota) : quota_(quota) {}
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { shrink(held_); }

    // False, with nothing taken, if that would pass the limit.
    [[nodiscard]] bool grow(std::size_t amount) {
      std::size_t used = quota_.used_;
      do {
        if (used > quota_.limit_ || amount > quota_.limit_ - used) return false;
      } while (!quota_.used_.compare_exchange_weak(used, used + amount));
      held_ += amount;
      return true;
    }
    // Takes it whatever the limit.
    void overdraw(std::size_t amount) {
      quota_.used_ += amount;
      held_ += amount;
    }
    void shrink(std::size_t amount) {
      quota_.used_ -= amount;
      held_ -= amount;
    }
    std::size_t held() const { return held_; }
    std::size_t limit() const { return quota_.limit_; }

   private:
    Quota& quota_;
    std::size_t held_ = 0;
  };

  explicit Quota(std::size_t limit) : limit_(limit) {}

  std::size_t used() const { return used_; }

 private:
  const std::size_t limit_;
  std::atomic<std::size_t> used_ = 0;
};

inline Error too_many(const char* what, std::size_t limit, const char* setting = "max_connections") {
  return {Code::kBusy,
          fmt::format("this frontend is at its limit of {} {}; retry, or raise {}", limit, what, setting)};
}

inline Error stopping() { return {Code::kUnavailable, "this frontend is stopping; retry, or use another"}; }

inline Error buffers_full(std::size_t limit) {
  return {
      Code::kBusy,
      fmt::format("the requests in progress fill the limit of {} bytes; retry, or raise max_buffered_bytes",
                  limit)};
}

}  // namespace baton::frontend
