// The fake's conditional writes and locks.
#include "nodes/table/condition.h"
#include "tests/fake_cluster/fake_cluster.h"

namespace baton::testing {
namespace {

using Clock = std::chrono::steady_clock;
using LockChange = pb::Terms::LockChange;

// Short, so that a wait needs several tries.
constexpr std::chrono::microseconds kLongestWait{20'000};

pb::Outcome outcome_of(pb::Outcome::Kind kind, int index = 0) {
  pb::Outcome outcome;
  outcome.set_kind(kind);
  outcome.set_index(index);
  return outcome;
}

}  // namespace

Result<pb::Outcome> FakeCluster::write_if(ConditionalWrite write) {
  std::unique_lock lock(mutex_);
  if (region_error_) return fail(*region_error_);
  const auto region = find(write.region);
  BATON_TRY(region);
  const pb::Write& numbered = write.write;
  if (numbered.client() != 0) {
    Session& session = (*region)->sessions[numbered.client()];
    session.floor = std::max(session.floor, numbered.floor());
    if (numbered.sequence() < session.floor) return outcome_of(pb::Outcome::FORGOTTEN);
    const auto [known, is_new] = session.outcomes.try_emplace(numbered.sequence());
    if (is_new) known->second = decide(**region, write);
    return known->second;
  }
  pb::Outcome outcome = decide(**region, write);
  if (outcome.kind() != pb::Outcome::LOCK_HELD) return outcome;
  changed_.wait_for(lock, std::min(std::chrono::microseconds(write.terms.lock().wait_us()), kLongestWait));
  return find(write.region).map([&](Region* later) { return decide(*later, write); });
}

pb::Outcome FakeCluster::decide(Region& region, const ConditionalWrite& write) {
  std::erase_if(region.locks, [](const auto& entry) { return entry.second.until <= Clock::now(); });
  const pb::Terms& terms = write.terms;
  for (int i = 0; i < terms.fences_size(); ++i) {
    const auto held = region.locks.find(terms.fences(i).lock());
    if (held == region.locks.end() || held->second.token != terms.fences(i).token())
      return outcome_of(pb::Outcome::STALE_TOKEN, i);
  }
  for (int i = 0; i < terms.conditions_size(); ++i) {
    const pb::Terms::Condition& condition = terms.conditions(i);
    const auto row = region.rows->find(condition.key());
    if ((row == region.rows->end()) != condition.absent() ||
        (!condition.test().empty() && !table::row_passes(row->second, condition.test())))
      return outcome_of(pb::Outcome::CONDITION_FAILED, i);
  }
  if (terms.has_lock()) return change_lock(region, terms);
  apply(region, write.write.mutations(), terms.has_merge() ? &terms.merge() : nullptr);
  return {};
}

pb::Outcome FakeCluster::change_lock(Region& region, const pb::Terms& terms) {
  const LockChange& change = terms.lock();
  BATON_CHECK(change.kind() == LockChange::ACQUIRE ? change.claim() != 0
                                                   : terms.fences(0).lock() == change.name());
  pb::Outcome outcome;
  if (change.kind() == LockChange::RELEASE) {
    region.locks.erase(change.name());
    changed_.notify_all();
    return outcome;
  }
  const auto [entry, was_free] = region.locks.try_emplace(change.name());
  Lock& lock = entry->second;
  if (was_free) lock = {++region.last_token, change.claim(), change.holder()};
  if (change.kind() == LockChange::ACQUIRE && lock.claim != change.claim()) {
    outcome.set_kind(pb::Outcome::LOCK_HELD);
    outcome.set_holder(lock.holder);
    return outcome;
  }
  lock.until = Clock::now() + std::chrono::microseconds(change.ttl_us());
  outcome.set_token(lock.token);
  return outcome;
}

void FakeCluster::expire_locks() {
  const std::lock_guard lock(mutex_);
  for (auto& [id, region] : regions_) region.locks.clear();
  changed_.notify_all();
}

}  // namespace baton::testing
