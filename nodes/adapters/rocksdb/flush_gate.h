// Bounds the rows that flushes have copied into RocksDB at one time. Thread-safe.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace baton::rocks {

class FlushGate {
 public:
  // A larger flush goes alone, and RocksDB writes it out in parts of this size.
  static constexpr std::int64_t kBytes = std::int64_t{64} << 20;

  // Waits for room, and holds it.
  class Pass {
   public:
    Pass(FlushGate& gate, std::int64_t bytes) : gate_(gate), bytes_(bytes > kUncountedBytes ? bytes : 0) {
      if (bytes_ == 0) return;
      std::unique_lock lock(gate_.mutex_);
      const std::uint64_t ticket = gate_.tickets_++;
      gate_.changed_.wait(lock, [&] {
        return ticket == gate_.admitted_ && (gate_.used_ == 0 || gate_.used_ + bytes_ <= kBytes);
      });
      ++gate_.admitted_;
      gate_.used_ += bytes_;
      gate_.changed_.notify_all();
    }
    Pass(const Pass&) = delete;
    Pass& operator=(const Pass&) = delete;
    ~Pass() {
      const std::lock_guard lock(gate_.mutex_);
      gate_.used_ -= bytes_;
      gate_.changed_.notify_all();
    }

   private:
    FlushGate& gate_;
    const std::int64_t bytes_;
  };

 private:
  // The number of threads bounds these.
  static constexpr std::int64_t kUncountedBytes = std::int64_t{4} << 20;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::int64_t used_ = 0;
  std::uint64_t tickets_ = 0;
  std::uint64_t admitted_ = 0;
};

}  // namespace baton::rocks
