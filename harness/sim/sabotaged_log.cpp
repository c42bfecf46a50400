#include "harness/sim/sabotaged_log.h"

#include "baton/v1/entry.pb.h"
#include "harness/sim/watch.h"

namespace baton::sim {

void SabotagedLog::append(RegionId region, EntryId after, std::string entry, Done<bool> done) {
  watch_.see_append(region, after, entry);
  if (!world_.sabotaged(Sabotage::kLogFence))
    return log_.append(region, after, tamper(std::move(entry)), std::move(done));
  log_.append_config(region, tamper(std::move(entry)), [done = std::move(done)](const Result<EntryId>& id) {
    done(id ? Result<bool>(true) : fail(id.error()));
  });
}

void SabotagedLog::append_config(RegionId region, std::string entry, Done<EntryId> done) {
  watch_.see_append(region, std::nullopt, entry);
  log_.append_config(region, tamper(std::move(entry)), std::move(done));
}

void SabotagedLog::last(RegionId region, Done<EntryId> done) {
  if (world_.sabotaged(Sabotage::kStrayAppend)) {
    pb::LogEntry stop;
    stop.set_stop("");
    append_config(region, stop.SerializeAsString(), [](const Result<EntryId>&) {});
  }
  if (!world_.sabotaged(Sabotage::kStaleBarrier)) return log_.last(region, std::move(done));
  log_.last(region, [done = std::move(done)](const Result<EntryId>&) { done(EntryId{}); });
}

std::string SabotagedLog::tamper(std::string bytes) const {
  pb::LogEntry entry;
  if (world_.sabotaged(Sabotage::kNone) || !entry.ParseFromString(bytes)) return bytes;
  // Or replicas would stop at a stale writer's entry.
  if (world_.sabotaged(Sabotage::kLogFence)) entry.clear_epoch();
  if (world_.sabotaged(Sabotage::kLostLocks) && entry.has_checkpoint())
    entry.mutable_checkpoint()->clear_locks();
  if (world_.sabotaged(Sabotage::kHiddenTrim) && entry.has_writes())
    entry.mutable_writes()->clear_previous_change();
  if (world_.sabotaged(Sabotage::kClockLeap) && entry.has_config())
    entry.mutable_config()->set_time_us(entry.config().time_us() + Duration(std::chrono::hours(1)).count());
  return entry.SerializeAsString();
}

}  // namespace baton::sim
