// The Client's calls on locks.
#include <unistd.h>

#include <array>

#include "nodes/client/retry.h"
#include "nodes/client/sequences.h"
#include "nodes/lines/text.h"

namespace baton {
namespace {

using client::Frontends;
using client::Retry;
using client::Stub;
using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

// A long wait is a series of calls, so that each has a deadline by which to notice a frontend that hangs.
constexpr milliseconds kLongestCallWait{5000};

// A span too long to count in microseconds stays too long for a frontend.
std::int64_t in_us(milliseconds span) {
  return std::chrono::microseconds(std::clamp<milliseconds>(span, {}, 2 * limits::kLockTtl)).count();
}

std::string this_process() {
  std::array<char, 128> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{}:{}", printable(host.data()), getpid());
}

Result<pb::AcquireLockRequest> request_of(const LockOptions& options) {
  BATON_TRY(client::check_text("lock's name", options.name));
  BATON_TRY(client::check_text("table name", options.table));
  BATON_TRY(client::check_text("database name", options.database));
  BATON_TRY(client::check_text("holder's name", options.holder));
  if (options.wait.count() < 0)
    return fail(Code::kInvalidArguments, "the wait for a lock cannot be negative");
  pb::AcquireLockRequest request;
  pb::LockName& lock = *request.mutable_lock();
  lock.set_name(options.name);
  lock.set_region(options.region);
  lock.set_table(options.table);
  lock.set_database(options.database);
  request.set_ttl_us(in_us(options.ttl));
  request.set_holder(options.holder.empty() ? this_process() : options.holder);
  request.set_release_if_abandoned(true);
  return request;
}

client::Call acquisition(const pb::AcquireLockRequest& request, HeldLock& lock) {
  return [&](Stub& stub, grpc::ClientContext& context) {
    pb::AcquireLockResponse response;
    lock.renewed_at = Clock::now();
    grpc::Status status = stub.AcquireLock(&context, request, &response);
    lock.region = response.region();
    lock.token = response.token();
    return status;
  };
}

Status renew_within(Frontends& frontends, HeldLock& lock, milliseconds patience) {
  BATON_TRY(client::check_text("lock's name", lock.name));
  pb::RenewLockRequest request;
  *request.mutable_held() = token_of(lock);
  request.set_ttl_us(in_us(lock.ttl));
  Clock::time_point sent;
  BATON_TRY(Retry(frontends, patience).run([&](Stub& stub, grpc::ClientContext& context) {
    pb::RenewLockResponse response;
    sent = Clock::now();
    return stub.RenewLock(&context, request, &response);
  }));
  lock.renewed_at = sent;
  return {};
}

// A try that broke off may have won the lock. Its frontend may release that at any moment, so it is no use to
// hold: find it by its claim, and release it here, in case that frontend has died.
Status disown(Client& owner, Frontends& frontends, pb::AcquireLockRequest request) {
  request.set_wait_us(0);
  HeldLock lock{.name = request.lock().name()};
  Status outcome = Retry(frontends, frontends.options().retry_timeout).run(acquisition(request, lock));
  if (outcome) outcome = owner.release(lock);
  if (outcome || outcome.error().code == Code::kLockHeld || outcome.error().code == Code::kStaleToken)
    return {};
  return outcome;
}

}  // namespace

Result<HeldLock> Client::acquire(const LockOptions& options) {
  auto request = request_of(options);
  BATON_TRY(request);
  const ClientOptions& timeouts = frontends_->options();
  const Clock::time_point start = Clock::now();
  const auto left = [&] { return options.wait - std::chrono::floor<milliseconds>(Clock::now() - start); };
  HeldLock lock{.name = options.name, .ttl = options.ttl};
  for (Retry retry(*frontends_, timeouts.retry_timeout);;) {
    const milliseconds wait = std::clamp<milliseconds>(left(), {}, kLongestCallWait);
    request->set_wait_us(in_us(wait));
    request->set_claim(random_id());
    const auto [status, was_sent] =
        frontends_->send(acquisition(*request, lock), wait + timeouts.try_timeout);
    if (status) break;
    if (status.error().code == Code::kLockHeld && left().count() > 0) {
      retry.reset();
      continue;
    }
    if (!retry.pause_after(status.error())) return fail(status.error());
    if (was_sent) BATON_TRY(disown(*this, *frontends_, *request));
  }
  // The ttl counts from before the wait.
  if (Clock::now() < lock.renewal_due()) return lock;
  const Status renewed = renew_within(*frontends_, lock, timeouts.retry_timeout);
  if (!renewed && renewed.error().code == Code::kStaleToken)
    return fail(Code::kStaleToken,
                "the lock {} expired before it could be used; give it a longer ttl than {} ms",
                excerpt(lock.name), lock.ttl.count());
  BATON_TRY(renewed);
  return lock;
}

Status Client::renew(HeldLock& lock) {
  const auto left = std::chrono::ceil<milliseconds>(lock.valid_until() - Clock::now());
  return renew_within(*frontends_, lock, std::min(left, frontends_->options().retry_timeout));
}

Status Client::release(const HeldLock& lock) {
  BATON_TRY(client::check_text("lock's name", lock.name));
  pb::ReleaseLockRequest request;
  pb::ReleaseLockResponse response;
  *request.mutable_held() = token_of(lock);
  return sequences_->number(*request.mutable_id(), [&] {
    return Retry(*frontends_, frontends_->options().retry_timeout)
        .run(client::unary(&Stub::ReleaseLock, request, response));
  });
}

}  // namespace baton
