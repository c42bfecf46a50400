#include "nodes/metasrv/reaper.h"

#include "nodes/base/logging.h"
#include "nodes/metasrv/witness.h"

namespace baton::metasrv {
namespace {

constexpr Duration kRetryDelay = std::chrono::seconds(1);
// A leader that was flushing can upload objects after the first pass.
constexpr Duration kSecondPassDelay = std::chrono::seconds(30);

}  // namespace

std::vector<RegionId> regions_of(const pb::Table& table) {
  std::vector<RegionId> regions(std::max(1, table.partition_rules_size()));
  std::int64_t number = 0;
  for (RegionId& region : regions) region = region_id(table.id(), number++);
  return regions;
}

void Reaper::reap(const pb::Table& table) {
  go_on({.table_id = table.id(), .regions = std::ssize(regions_of(table))});
}

void Reaper::go_on(Work work) {
  const auto later = [this](Duration delay, Work rest) {
    services_.loop.schedule(delay, lifetime_.guard([this, rest] { go_on(rest); }));
  };
  if (work.next > work.regions) {
    if (work.second_pass) return services_.committer.commit({erase(table_key(work.table_id))});
    return later(kSecondPassDelay, {work.table_id, work.regions, 0, true});
  }
  // The witness goes first, so that the log never shows a table as whole that has lost a region.
  const RegionId region =
      work.next == 0 ? witness_region(work.table_id) : region_id(work.table_id, work.next - 1);
  clear(region, [this, later, work](const Status& status) mutable {
    if (status) {
      ++work.next;
      return go_on(work);
    }
    logging::warn("cannot clear dropped table {} away yet: {}", work.table_id, status.error().message);
    later(kRetryDelay, work);
  });
}

void Reaper::clear(RegionId region, const Done<>& done) {
  auto listed = lifetime_.guard([this, done](Result<std::vector<std::string>> names) {
    if (!names) return done(fail(names.error()));
    objects_.remove(std::move(*names), lifetime_.guard(done));
  });
  log_.drop(region, lifetime_.guard([this, region, done, listed](const Status& dropped) {
    if (!dropped) return done(dropped);
    objects_.list(object_prefix(region), listed);
  }));
}

}  // namespace baton::metasrv
