#include "nodes/frontend/budget/budget.h"

#include <algorithm>

#include "nodes/base/limits.h"

namespace baton::frontend {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::size_t kMediumRequestBytes = 4 * limits::kMiB;

// How far a share may fill its pool, in sixteenths of the budget. What the two pools leave is for the two
// shares that go past them.
std::size_t sixteenths_for(std::size_t request_bytes) {
  if (request_bytes <= kSmallRequestBytes) return 5;
  return request_bytes <= kMediumRequestBytes ? 4 : 3;
}

}  // namespace

Budget::Share::Share(Budget& budget, Use use)
    : budget_(budget), pool_(budget.pools_.at(static_cast<std::size_t>(use))), in_total_(budget.total_) {}

Status Budget::Share::grow_to(std::size_t bytes, std::size_t expected) {
  if (bytes <= held()) return {};
  std::unique_lock lock(budget_.mutex_);
  if (ticket_ == 0) ticket_ = ++budget_.last_ticket_;
  wanted_ = bytes;
  expected_ = std::max({expected_, expected, bytes});
  if (budget_.try_grant(*this)) return {};

  pool_.waiting.emplace(ticket_, this);
  const Clock::time_point start = Clock::now();
  granted_.wait_for(lock, budget_.patience_ - waited_, [&] { return held() >= bytes || budget_.stopped_; });
  waited_ += Clock::now() - start;
  pool_.waiting.erase(ticket_);
  if (held() >= bytes) return {};
  return fail(budget_.stopped_ ? stopping() : buffers_full(budget_.limit_));
}

void Budget::Share::shrink(std::size_t bytes) {
  const std::lock_guard lock(budget_.mutex_);
  const std::size_t freed = std::min(bytes, held());
  in_total_.shrink(freed);
  expected_ = held();
  if (pool_.past != this) {
    pool_.used -= freed;
  } else if (held() == 0) {
    pool_.past = nullptr;
  }
  budget_.grant_waiting(pool_);
}

void Budget::Share::release() {
  if (ticket_ == 0) return;
  shrink(SIZE_MAX);
  ticket_ = 0;
  waited_ = {};
}

Budget::Budget(std::size_t limit, std::chrono::milliseconds patience)
    : limit_(limit), patience_(patience), total_(limit) {}

std::size_t Budget::waiting() const {
  const std::lock_guard lock(mutex_);
  return pools_[0].waiting.size() + pools_[1].waiting.size();
}

Status Budget::check_could_fit(std::size_t bytes) const {
  if (bytes > limit_) return fail(buffers_full(limit_));
  if (bytes <= kSmallRequestBytes) return {};
  const std::lock_guard lock(mutex_);
  std::size_t lasting = total_.used();
  for (const Pool& pool : pools_) lasting -= pool.used + (pool.past != nullptr ? pool.past->held() : 0);
  if (lasting + bytes > limit_) return fail(buffers_full(limit_));
  return {};
}

void Budget::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  for (const Pool& pool : pools_) {
    for (const auto& [ticket, share] : pool.waiting) share->granted_.notify_one();
  }
}

bool Budget::has_room(const Share& share, std::size_t more) const {
  const std::size_t request_bytes = share.expected_ / share.pool_.copies;
  return share.pool_.used + more <= limit_ / 16 * sixteenths_for(request_bytes) &&
         (request_bytes <= kSmallRequestBytes || total_.used() + more <= limit_);
}

bool Budget::try_grant(Share& share) {
  Pool& pool = share.pool_;
  const std::size_t more = share.wanted_ - share.held();
  if (pool.past != &share) {
    if (has_room(share, more)) {
      pool.used += more;
    } else if (pool.past == nullptr) {
      pool.past = &share;
      pool.used -= share.held();
    } else {
      return false;
    }
  }
  share.in_total_.overdraw(more);
  return true;
}

void Budget::grant_waiting(Pool& pool) {
  // A request can last long, and must not keep the way past the pool once all of it fits inside.
  if (const Share* past = pool.past; past != nullptr && has_room(*past, past->expected_)) {
    pool.used += past->held();
    pool.past = nullptr;
  }
  for (auto next = pool.waiting.begin(); next != pool.waiting.end();) {
    const auto each = next++;
    if (!try_grant(*each->second)) continue;
    each->second->granted_.notify_one();
    pool.waiting.erase(each);
  }
}

Status RowRoom::hold(std::size_t bytes) {
  if (bytes == 0) {
    share_.release();
    request_bytes_ = 0;  // A script's later writes are charged only as they grow.
  }
  if (kRowCopies * bytes <= share_.held()) return {};
  // A little ahead, so that it does not ask for each row.
  return share_.grow_to(kRowCopies * (bytes <= request_bytes_ ? request_bytes_ : bytes + bytes / 16));
}

}  // namespace baton::frontend
