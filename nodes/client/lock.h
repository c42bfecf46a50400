// A named lock in a region, as its holder sees it. Plain values.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace baton {

constexpr std::chrono::milliseconds kWaitForEver = std::chrono::milliseconds::max();

struct LockOptions {
  std::string name;
  std::string table;  // Means its first region. Give this or `region`.
  std::string database;
  std::int64_t region = 0;
  std::chrono::milliseconds ttl{10'000};
  std::chrono::milliseconds wait{0};  // While another holds it.
  std::string holder;                 // Shown to those who find it held. Empty means HOST:PID.
};

struct HeldLock {
  std::int64_t region = 0;
  std::string name;
  std::int64_t token = 0;  // Higher than that of any earlier holder.
  std::chrono::milliseconds ttl{0};
  // When the request that acquired or last renewed it was sent.
  std::chrono::steady_clock::time_point renewed_at;

  // The last tenth of the ttl allows for clocks that run at different rates.
  std::chrono::steady_clock::time_point valid_until() const { return renewed_at + ttl * 9 / 10; }
  bool is_valid() const { return std::chrono::steady_clock::now() < valid_until(); }
  std::chrono::steady_clock::time_point renewal_due() const { return renewed_at + ttl / 3; }
};

}  // namespace baton
