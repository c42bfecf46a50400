#include "nodes/frontend/locks.h"

#include <algorithm>
#include <thread>

#include "nodes/client/protocol.h"
#include "nodes/frontend/terms.h"

namespace baton::frontend {
namespace {

using Clock = std::chrono::steady_clock;
using LockChange = pb::Terms::LockChange;
using std::chrono::microseconds;

constexpr microseconds kLongestTry = std::chrono::seconds(1);
// For a datanode that answers without waiting.
constexpr microseconds kShortestTry = std::chrono::milliseconds(10);

Status check_ttl(std::int64_t ttl_us) {
  if (ttl_us > 0 && microseconds(ttl_us) <= limits::kLockTtl) return {};
  return fail(Code::kInvalidArguments, "a lock's ttl must be above zero and at most {} hours",
              limits::kLockTtl.count());
}

Status change_held_lock(Backend& backend, const pb::LockToken& held, LockChange::Kind kind,
                        ConditionalWrite write) {
  const auto region = add_fence(backend, held, write);
  BATON_TRY(region);
  write.region = *region;
  write.terms.mutable_lock()->set_kind(kind);
  write.terms.mutable_lock()->set_name(held.lock().name());
  BATON_TRY(submit(backend, std::move(write)));
  return {};
}

Result<ConditionalWrite> acquisition(Backend& backend, const pb::AcquireLockRequest& request) {
  BATON_TRY(check_ttl(request.ttl_us()));
  if (request.wait_us() < 0) return fail(Code::kInvalidArguments, "the wait for a lock cannot be negative");
  if (request.holder().size() > limits::kLockNameBytes)
    return fail(Code::kInvalidArguments, "the name of a lock's holder has at most {} bytes, not {}",
                limits::kLockNameBytes, request.holder().size());
  const auto region = region_of(backend, request.lock());
  BATON_TRY(region);
  ConditionalWrite write{.region = *region};
  LockChange& change = *write.terms.mutable_lock();
  change.set_name(request.lock().name());
  change.set_ttl_us(request.ttl_us());
  change.set_holder(request.holder());
  change.set_claim(request.claim() != 0 ? request.claim() : random_id());
  return write;
}

Result<pb::Outcome> wait_for(Backend& backend, ConditionalWrite write, microseconds wait,
                             const std::function<bool()>& caller_has_left) {
  const Clock::time_point start = Clock::now();
  const auto left = [&] { return wait - std::chrono::duration_cast<microseconds>(Clock::now() - start); };
  for (;;) {
    const Clock::time_point sent = Clock::now();
    write.terms.mutable_lock()->set_wait_us(std::clamp(left(), microseconds(0), kLongestTry).count());
    auto outcome = submit(backend, write);
    if (outcome || outcome.error().code != Code::kLockHeld || left() <= microseconds(0)) return outcome;
    std::this_thread::sleep_until(sent + kShortestTry);
    BATON_TRY(backend.check_running());
    if (caller_has_left()) return client_left();
  }
}

}  // namespace

Result<pb::AcquireLockResponse> acquire_lock(Backend& backend, const pb::AcquireLockRequest& request,
                                             const std::function<bool()>& caller_has_left) {
  const auto write = acquisition(backend, request);
  BATON_TRY(write);
  const auto outcome = wait_for(backend, *write, microseconds(request.wait_us()), caller_has_left);
  BATON_TRY(outcome);
  if ((request.claim() == 0 || request.release_if_abandoned()) && caller_has_left()) {
    pb::LockToken held;
    held.mutable_lock()->set_name(request.lock().name());
    held.mutable_lock()->set_region(write->region.value);
    held.set_token(outcome->token());
    BATON_TRY(change_held_lock(backend, held, LockChange::RELEASE, {}));
    return client_left();
  }
  pb::AcquireLockResponse response;
  response.set_region(write->region.value);
  response.set_token(outcome->token());
  return response;
}

Status renew_lock(Backend& backend, const pb::RenewLockRequest& request) {
  BATON_TRY(check_ttl(request.ttl_us()));
  ConditionalWrite write;
  write.terms.mutable_lock()->set_ttl_us(request.ttl_us());
  return change_held_lock(backend, request.held(), LockChange::RENEW, std::move(write));
}

Status release_lock(Backend& backend, const pb::ReleaseLockRequest& request) {
  ConditionalWrite write;
  BATON_TRY(set_id(request.id(), write));
  return change_held_lock(backend, request.held(), LockChange::RELEASE, std::move(write));
}

}  // namespace baton::frontend
