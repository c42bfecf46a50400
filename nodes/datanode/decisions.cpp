#include "nodes/datanode/decisions.h"

#include <algorithm>

#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"

namespace baton::datanode {
namespace {

using LockChange = pb::Terms::LockChange;

pb::Outcome outcome_of(pb::Outcome::Kind kind, int index = 0) {
  pb::Outcome outcome;
  outcome.set_kind(kind);
  outcome.set_index(index);
  return outcome;
}

bool acquires(const pb::Terms& terms) {
  return terms.has_lock() && terms.lock().kind() == LockChange::ACQUIRE;
}

}  // namespace

Status check_terms(const pb::Terms& terms) {
  if (!terms.has_lock()) return {};
  if (terms.has_merge())
    return fail(Code::kInvalidArguments, "a write that changes a lock cannot merge rows");
  const LockChange& change = terms.lock();
  if (!LockChange::Kind_IsValid(change.kind()))
    return fail(Code::kUnsupported, "the lock change is of an unknown kind");
  if (change.name().empty() ||
      std::max(change.name().size(), change.holder().size()) > limits::kLockNameBytes) {
    return fail(Code::kInvalidArguments,
                "a lock needs a name, and neither it nor its holder's can pass {} bytes",
                limits::kLockNameBytes);
  }
  if (change.kind() != LockChange::RELEASE &&
      (change.ttl_us() <= 0 || Duration(change.ttl_us()) > limits::kLockTtl)) {
    return fail(Code::kInvalidArguments, "a lock's time to live must be above 0, and at most {} hours",
                limits::kLockTtl.count());
  }
  if (!acquires(terms) && std::ranges::count(terms.fences(), change.name(), &pb::Terms::Fence::lock) == 0)
    return fail(Code::kInvalidArguments, "renewing or releasing a lock needs its token");
  return {};
}

pb::Write& add_empty_copy(const pb::Write& write, pb::WriteBatch& batch) {
  pb::Write& copy = *batch.add_writes();
  copy.set_client(write.client());
  copy.set_sequence(write.sequence());
  copy.set_floor(write.floor());
  return copy;
}

std::optional<Instant> Decisions::waits_until(const Pending& pending) const {
  const pb::Terms& terms = pending.request.terms();
  if (!acquires(terms) || pending.until <= now_ || earlier_outcome(pending.request.write()) != nullptr)
    return std::nullopt;
  const pb::Lock* rival = rival_of(terms.lock());
  if (rival == nullptr) return std::nullopt;
  return std::min(pending.until, now_ + (Duration(rival->until_us()) - time_));
}

pb::Write& Decisions::decide(Pending& pending, pb::WriteBatch& batch) {
  pb::RegionRequest& request = pending.request;
  const pb::Outcome* earlier = earlier_outcome(request.write());
  const std::optional<pb::Outcome> refusal =
      earlier != nullptr ? std::optional(*earlier) : refusal_of(pending);
  pb::Write* write = nullptr;
  if (refusal) {
    write = &add_empty_copy(request.write(), batch);
    *write->mutable_outcome() = *refusal;
  } else if (request.terms().has_lock()) {
    write = &(*batch.add_writes() = request.write());
    change_lock(request.terms().lock(), *write);
  } else {
    write = request.release_write();
    batch.mutable_writes()->AddAllocated(write);
  }
  return *write;
}

void Decisions::keep(const pb::Write& write) {
  written_.try_emplace({write.client(), write.sequence()}, &write);
  if (rows_.empty()) return;
  for (std::string_view rest = write.mutations(); const auto mutation = take_mutation(rest);) {
    if (rows_.watches(mutation->key)) changed_rows_[mutation->key] = mutation->value;
  }
}

const pb::Outcome* Decisions::earlier_outcome(const pb::Write& write) const {
  const auto here = written_.find({write.client(), write.sequence()});
  return here != written_.end() ? &here->second->outcome() : sessions_.outcome_of(write);
}

const pb::Lock* Decisions::live_lock(const std::string& name) const {
  const auto changed = changed_locks_.find(name);
  const pb::Lock* lock = changed != changed_locks_.end() ? changed->second : locks_.find(name);
  return lock != nullptr && lock->until_us() > time_.count() ? lock : nullptr;
}

const pb::Lock* Decisions::rival_of(const LockChange& change) const {
  const pb::Lock* lock = live_lock(change.name());
  return lock != nullptr && (change.claim() == 0 || change.claim() != lock->claim()) ? lock : nullptr;
}

std::optional<pb::Outcome> Decisions::refusal_of(const Pending& pending) const {
  const pb::Terms& terms = pending.request.terms();
  for (int i = 0; i < terms.fences_size(); ++i) {
    const pb::Lock* lock = live_lock(terms.fences(i).lock());
    if (lock == nullptr || lock->token() != terms.fences(i).token())
      return outcome_of(pb::Outcome::STALE_TOKEN, i);
  }
  for (int i = 0; i < terms.conditions_size(); ++i) {
    if (!holds(terms.conditions(i), *pending.rows.at(i))) return outcome_of(pb::Outcome::CONDITION_FAILED, i);
  }
  if (!acquires(terms)) return std::nullopt;
  if (const pb::Lock* rival = rival_of(terms.lock())) {
    pb::Outcome held = outcome_of(pb::Outcome::LOCK_HELD);
    held.set_holder(rival->holder());
    return held;
  }
  if (locks_.find(terms.lock().name()) == nullptr &&
      locks_.size() + tokens_issued_ >= limits::kLocksPerRegion)
    return outcome_of(pb::Outcome::TOO_MANY_LOCKS);
  return std::nullopt;
}

bool Decisions::holds(const pb::Terms::Condition& condition, const WatchedRow& row) const {
  BATON_CHECK(row.known);
  const auto changed = changed_rows_.find(condition.key());
  const auto value =
      changed != changed_rows_.end() ? changed->second : std::optional<std::string_view>(row.value);
  if (!value || condition.absent()) return !value && condition.absent();
  return condition.test().empty() || options_.row_passes(*value, condition.test());
}

void Decisions::change_lock(const LockChange& change, pb::Write& write) {
  pb::Lock& lock = *write.mutable_lock();
  if (const pb::Lock* own = live_lock(change.name())) {
    lock = *own;
  } else {
    lock.set_name(change.name());
    lock.set_token(locks_.last_token() + ++tokens_issued_);
    lock.set_holder(change.holder());
    lock.set_claim(change.claim());
  }
  // A late renewal must not shorten what a newer one has promised.
  lock.set_until_us(
      change.kind() == LockChange::RELEASE ? 0 : std::max(lock.until_us(), time_.count() + change.ttl_us()));
  write.mutable_outcome()->set_token(lock.token());
  changed_locks_[lock.name()] = &lock;
}

}  // namespace baton::datanode
