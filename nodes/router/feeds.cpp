#include "nodes/router/feeds.h"

#include <algorithm>

namespace baton::router {
namespace {

constexpr std::size_t kLargestPageBytes = 256 << 10;

}  // namespace

Feeds::Feeds(Loop& loop, Router& router, const std::vector<FeedStart>& starts, std::size_t budget_bytes)
    : loop_(loop) {
  for (const FeedStart& start : starts) {
    const std::size_t page_bytes =
        std::clamp<std::size_t>(budget_bytes / starts.size(), 1, kLargestPageBytes);
    idle_.push_back(&feeds_.emplace_back(loop, router, start, static_cast<std::uint32_t>(page_bytes)));
  }
}

void Feeds::open(Done<> done) {
  if (feeds_.empty()) return done({});
  opened_ = std::move(done);
  fetch();
}

void Feeds::next(Duration patience, Done<std::vector<Changes>> done) {
  waiting_ = std::move(done);
  const bool has_answer = !ready_.empty() || error_;
  patience_ = loop_.schedule(has_answer ? Duration() : patience, lifetime_.guard([this] { deliver(); }));
  if (!error_) fetch();
}

void Feeds::close() {
  lifetime_.reset();
  for (Feed& feed : feeds_) feed.close();
}

void Feeds::fetch() {
  for (Feed* feed : std::exchange(idle_, {}))
    feed->next([this, feed](Result<Changes> changes) { receive(*feed, std::move(changes)); });
}

void Feeds::receive(Feed& feed, Result<Changes> changes) {
  if (changes) {
    ready_.push_back(std::move(*changes));
    answered_.push_back(&feed);
  } else if (!error_) {
    error_ = changes.error();
  }
  if (opened_ && (error_ || ready_.size() == feeds_.size()))
    return std::exchange(opened_, nullptr)(error_ ? fail(*error_) : Status());
  // What arrives in one turn goes out together.
  if (!waiting_ || std::exchange(posted_, true)) return;
  loop_.post(lifetime_.guard([this] {
    posted_ = false;
    deliver();
  }));
}

void Feeds::deliver() {
  if (!waiting_) return;
  loop_.cancel(patience_);
  const auto done = std::exchange(waiting_, nullptr);
  if (error_ && ready_.empty()) return done(fail(*error_));
  idle_.insert(idle_.end(), answered_.begin(), answered_.end());
  answered_.clear();
  done(std::exchange(ready_, {}));
}

}  // namespace baton::router
