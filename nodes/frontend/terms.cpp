#include "nodes/frontend/terms.h"

#include "nodes/base/limits.h"
#include "nodes/router/outcomes.h"
#include "nodes/table/text.h"

namespace baton::frontend {
namespace {

std::string shown(std::string_view name) {
  return table::quote_text(table::excerpt(name, limits::kLockNameBytes));
}

}  // namespace

Result<RegionId> region_of(Backend& backend, const pb::LockName& lock) {
  if (lock.name().empty() || lock.name().size() > limits::kLockNameBytes)
    return fail(Code::kInvalidArguments, "a lock's name has 1 to {} bytes, not {}", limits::kLockNameBytes,
                lock.name().size());
  if (lock.table().empty() == (lock.region() == 0))
    return fail(Code::kInvalidArguments, "give the lock {} either a region or a table", shown(lock.name()));
  if (lock.table().empty()) return RegionId{lock.region()};
  return backend.find_table(lock.database(), lock.table()).map([](const auto& schema) {
    return schema->region(0);
  });
}

Result<RegionId> add_fence(Backend& backend, const pb::LockToken& held, ConditionalWrite& write) {
  pb::Terms::Fence& fence = *write.terms.add_fences();
  fence.set_lock(held.lock().name());
  fence.set_token(held.token());
  return region_of(backend, held.lock());
}

Status set_id(const pb::WriteId& id, ConditionalWrite& write) {
  if (id.client() == 0 && (id.sequence() != 0 || id.floor() != 0))
    return fail(Code::kInvalidArguments, "a sequence number needs a client id that is not 0");
  if (id.floor() > id.sequence())
    return fail(Code::kInvalidArguments, "the floor {} is above the sequence number {}", id.floor(),
                id.sequence());
  // The region keeps an outcome for each number in between.
  constexpr std::uint64_t kWindow = 100'000;
  if (id.sequence() - id.floor() > kWindow) {
    return fail(Code::kInvalidArguments,
                "the sequence number {} is more than {} above the floor {}: raise the floor", id.sequence(),
                kWindow, id.floor());
  }
  write.write.set_client(id.client());
  write.write.set_sequence(id.sequence());
  write.write.set_floor(id.floor());
  return {};
}

Verdict::Verdict(const ConditionalWrite& write)
    : region_(write.region.value),
      sequence_(write.write.sequence()),
      lock_(write.terms.lock().name()),
      fences_(write.terms.fences()) {}

Status Verdict::of(const pb::Outcome& outcome) const {
  switch (outcome.kind()) {
    case pb::Outcome::DONE:
    case pb::Outcome::CONDITION_FAILED:
      return {};
    case pb::Outcome::STALE_TOKEN: {
      // A caller that reuses a sequence number gets the outcome of another request.
      if (std::cmp_greater_equal(outcome.index(), fences_.size())) break;
      const pb::Terms::Fence& fence = fences_[static_cast<int>(outcome.index())];
      return fail(Code::kStaleToken,
                  "the token {} of the lock {} in region {} is stale: the lock has expired, been released or "
                  "changed hands. Nothing was changed; acquire it again",
                  fence.token(), shown(fence.lock()), region_);
    }
    case pb::Outcome::LOCK_HELD:
      return fail(Code::kLockHeld, "the lock {} in region {} is held by {}", shown(lock_), region_,
                  outcome.holder().empty() ? "a holder with no name" : shown(outcome.holder()));
    case pb::Outcome::TOO_MANY_LOCKS:
      return fail(Code::kInvalidArguments, "region {} is at its limit of {} locks; release some", region_,
                  limits::kLocksPerRegion);
    case pb::Outcome::TOO_LARGE:
      return too_large_to_merge({region_});
    case pb::Outcome::FORGOTTEN:
      return fail(
          Code::kInvalidArguments,
          "the sequence number {} is under its client's floor: nothing was done now, and the outcome of "
          "any earlier try is unknown",
          sequence_);
    default:
      return fail(Code::kInternal, "region {} gave an outcome that this version does not know", region_);
  }
  return fail(Code::kInvalidArguments, "the sequence number {} has been used for another request", sequence_);
}

Result<pb::Outcome> submit(Backend& backend, ConditionalWrite write) {
  const Verdict verdict(write);
  auto outcome = backend.catalog().cluster().write_if(std::move(write));
  BATON_TRY(outcome);
  BATON_TRY(verdict.of(*outcome));
  return outcome;
}

}  // namespace baton::frontend
