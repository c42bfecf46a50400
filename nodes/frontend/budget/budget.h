// The memory of all that one frontend has in progress, whichever protocol brought it. A Budget is
// thread-safe; each Share belongs to one thread at a time.
//
// Requests as they came have one pool, and the rows made of them have another. A share that finds no room in
// its pool waits, oldest first. One share at a time may go past each pool, so half-read requests never wait
// for each other, and the largest request gets through any budget. Larger shares may fill less of a pool,
// so smaller ones get through beside them.
#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <mutex>

#include "nodes/frontend/quota.h"

namespace baton::frontend {

// Of rows on their way to a region: as the router keeps them, as a message, and in gRPC's buffers.
constexpr std::size_t kRowCopies = 3;
// A request of this size or less is small.
constexpr std::size_t kSmallRequestBytes = 64 << 10;

class Budget {
  struct Pool;

 public:
  // Whoever holds rows must not wait for a request's room.
  enum class Use { kRequest, kRows };

  // Empty at first, and given back on destruction.
  class Share {
   public:
    Share(Budget& budget, Use use);
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    ~Share() { release(); }

    // Waits until it holds at least `bytes`. `expected` is what it will come to, if that is known. It fails
    // with kBusy once its waits add up to the budget's patience.
    Status grow_to(std::size_t bytes, std::size_t expected = 0);
    // Gives back that much, at most. Once it has stopped growing, any thread may call this.
    void shrink(std::size_t bytes);
    void release();
    std::size_t held() const { return in_total_.held(); }

   private:
    friend class Budget;

    Budget& budget_;
    Pool& pool_;
    Quota::Share in_total_;
    std::size_t expected_ = 0;
    std::size_t wanted_ = 0;
    std::uint64_t ticket_ = 0;
    std::chrono::steady_clock::duration waited_{};
    std::condition_variable granted_;
  };

  Budget(std::size_t limit, std::chrono::milliseconds patience);

  // All that is in use. What lasts as long as a client likes, such as an answer, takes a share of this
  // itself, and is refused where others would wait.
  Quota& total() { return total_; }
  std::size_t limit() const { return limit_; }
  std::chrono::milliseconds patience() const { return patience_; }
  std::size_t waiting() const;

  // Fails if a request of this size would not fit even once all other requests had ended.
  Status check_could_fit(std::size_t bytes) const;
  // Fails every wait, now and later.
  void stop();

 private:
  struct Pool {
    std::size_t copies;
    std::size_t used = 0;   // Without that of `past`.
    Share* past = nullptr;  // The one that may go past the pool.
    std::map<std::uint64_t, Share*> waiting;
  };

  bool has_room(const Share& share, std::size_t more) const;
  bool try_grant(Share& share);
  void grant_waiting(Pool& pool);

  const std::size_t limit_;
  const std::chrono::milliseconds patience_;
  Quota total_;
  mutable std::mutex mutex_;
  std::array<Pool, 2> pools_{{{.copies = 1}, {.copies = kRowCopies}}};
  std::uint64_t last_ticket_ = 0;
  bool stopped_ = false;
};

// The room for the rows that one request makes, one write after another. One thread.
class RowRoom {
 public:
  // Rows are about as large as their request, so that much is taken at once, before the work is done.
  RowRoom(Budget& budget, std::size_t request_bytes)
      : share_(budget, Budget::Use::kRows), request_bytes_(request_bytes) {}

  // For the write's rows so far. Zero gives the room back.
  Status hold(std::size_t bytes);

 private:
  Budget::Share share_;
  std::size_t request_bytes_;
};

}  // namespace baton::frontend
