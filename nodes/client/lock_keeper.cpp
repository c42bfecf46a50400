#include "nodes/client/lock_keeper.h"

#include "nodes/lines/text.h"

namespace baton {
namespace {

constexpr std::chrono::milliseconds kPauseAfterFailure{50};

}  // namespace

LockKeeper::LockKeeper(Client& client, HeldLock lock)
    : client_(client), lock_(std::move(lock)), thread_([this] { keep(); }) {}

LockKeeper::~LockKeeper() {
  // It expires anyway.
  [[maybe_unused]] const Status released = release();
}

HeldLock LockKeeper::lock() const {
  const std::lock_guard guard(mutex_);
  return lock_;
}

Status LockKeeper::check(std::chrono::milliseconds margin) const {
  const std::lock_guard guard(mutex_);
  return check_locked(margin);
}

Status LockKeeper::check_locked(std::chrono::milliseconds margin) const {
  BATON_TRY(loss_);
  if (std::chrono::steady_clock::now() + margin < lock_.valid_until()) return {};
  return fail(Code::kUnavailable, "the lock {} could not be renewed in time{}", excerpt(lock_.name),
              last_trouble_);
}

Status LockKeeper::release() {
  std::unique_lock guard(mutex_);
  stopping_ = true;
  guard.unlock();
  wake_.notify_all();
  if (thread_.joinable()) thread_.join();
  guard.lock();
  BATON_TRY(check_locked());
  loss_ = fail(Code::kStaleToken, "the lock {} has been released", excerpt(lock_.name));
  guard.unlock();
  return client_.release(lock_);
}

void LockKeeper::keep() {
  std::unique_lock guard(mutex_);
  auto next = lock_.renewal_due();
  while (!wake_.wait_until(guard, next, [&] { return stopping_; }) && check_locked()) {
    HeldLock renewed = lock_;
    guard.unlock();
    const Status outcome = client_.renew(renewed);
    guard.lock();
    if (outcome) {
      // A late answer must not undo what check() may have said.
      if (!lock_.is_valid()) return;
      lock_ = std::move(renewed);
      last_trouble_.clear();
      next = lock_.renewal_due();
    } else if (is_retriable(outcome.error().code)) {
      last_trouble_ = ": " + outcome.error().message;
      next = std::chrono::steady_clock::now() + kPauseAfterFailure;
    } else {
      loss_ = outcome;
      return;
    }
  }
}

}  // namespace baton
