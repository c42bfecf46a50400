// The tries of one call that is safe to repeat. One thread.
#pragma once

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "nodes/client/frontends.h"

namespace baton::client {

class Retry {
 public:
  using Clock = std::chrono::steady_clock;
  using Span = std::chrono::milliseconds;

  // `patience` counts from now.
  Retry(Frontends& frontends, Span patience)
      : frontends_(frontends), patience_(std::min(patience, kLongest)), deadline_(Clock::now() + patience_) {}

  // Tries until there is an answer, or patience runs out.
  Status run(const Call& call) {
    for (bool in_doubt = false;;) {
      const auto [status, was_sent] = frontends_.send(call, try_timeout());
      if (status) return {};
      Error error = status.error();
      if (!pause_after(error)) {
        if (in_doubt && is_retriable(error.code))
          error.message += "; the outcome of an earlier try is unknown";
        return fail(std::move(error));
      }
      in_doubt = in_doubt || was_sent;
    }
  }

  // Rests before the next try. False, at once, if there should be none.
  bool pause_after(const Error& error) {
    if (std::exchange(made_progress_, false)) deadline_ = Clock::now() + patience_;
    if (!is_retriable(error.code) || !frontends_.has_reached_one() || Clock::now() + pause_ >= deadline_)
      return false;
    std::this_thread::sleep_for(pause_);
    pause_ = std::min(2 * pause_, kLongestPause);
    return true;
  }

  // After progress. Patience then counts from the next failure.
  void reset() {
    made_progress_ = true;
    pause_ = kFirstPause;
  }

 private:
  static constexpr Span kFirstPause{10};
  static constexpr Span kLongestPause{250};
  static constexpr Span kLongest = std::chrono::hours(24 * 365);

  // It leaves time for another frontend, in case this one hangs.
  Span try_timeout() const {
    if (patience_ <= Span(0)) return frontends_.options().try_timeout;
    const Span left = std::chrono::ceil<Span>(deadline_ - Clock::now());
    const Span share = std::max(frontends_.size() > 1 ? left / 2 : left, kFirstPause);
    return std::min(share, frontends_.options().try_timeout);
  }

  Frontends& frontends_;
  const Span patience_;
  Clock::time_point deadline_;
  bool made_progress_ = false;
  Span pause_ = kFirstPause;
};

}  // namespace baton::client
