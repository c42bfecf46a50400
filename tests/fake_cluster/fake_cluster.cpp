// The datanodes' half of the fake, and its controls.
#include "tests/fake_cluster/fake_cluster.h"

#include "nodes/base/names.h"
#include "nodes/ports/mutations.h"
#include "nodes/table/row_merge.h"

namespace baton::testing {
namespace {

void check_well_formed(const pb::Scan& scan) {
  BATON_CHECK(scan.suffix_min().size() == scan.suffix_max().size());
  for (int i = 0; i < scan.ranges_size(); ++i) {
    const pb::KeyRange& range = scan.ranges(i);
    BATON_CHECK(range.end().empty() ? i + 1 == scan.ranges_size() : range.start() < range.end());
    BATON_CHECK(i == 0 || scan.ranges(i - 1).end() <= range.start());
  }
}

bool suffix_passes(std::string_view key, const pb::Scan& scan) {
  if (key.size() < scan.suffix_min().size()) return false;
  const std::string_view suffix = key.substr(key.size() - scan.suffix_min().size());
  return suffix >= scan.suffix_min() && suffix <= scan.suffix_max();
}

}  // namespace

FakeCluster::FakeCluster(std::size_t page_rows) : page_rows_(page_rows), databases_{kDefaultDatabase} {}

Result<FakeCluster::Region*> FakeCluster::find(RegionId region) {
  const auto found = regions_.find(region);
  if (found == regions_.end()) return fail(Code::kRegionNotFound, "there is no region {}", region.value);
  return &found->second;
}

Status FakeCluster::write(std::vector<RegionWrite> writes) {
  const std::lock_guard lock(mutex_);
  ++counters_.writes;
  if (region_error_) return fail(*region_error_);
  for (const RegionWrite& write : writes) BATON_TRY(find(write.region));
  for (const RegionWrite& write : writes)
    apply(regions_.at(write.region), write.mutations, write.merge ? &*write.merge : nullptr);
  return {};
}

void FakeCluster::apply(Region& region, std::string_view mutations, const pb::Terms::Merge* merge) {
  BATON_CHECK(mutations_are_well_formed(mutations));
  if (region.rows.use_count() > 1) region.rows = std::make_shared<Rows>(*region.rows);
  table::PutReader puts(merge != nullptr ? *merge : pb::Terms::Merge::default_instance());
  while (const auto mutation = take_mutation(mutations)) {
    Change change{.key = std::string(mutation->key), .value = std::optional<std::string>(mutation->value)};
    if (change.value) {
      const table::Put put = puts.next(*mutation->value);
      if (const auto stored = region.rows->find(change.key); merge != nullptr && stored != region.rows->end())
        BATON_CHECK(table::append_merged(change.value.emplace(), stored->second, put, *merge));
      region.rows->insert_or_assign(change.key, *change.value);
    } else {
      region.rows->erase(change.key);
    }
    region.log.emplace_back(std::move(change));
  }
  changed_.notify_all();
}

Result<pb::Page> FakeCluster::scan(RegionId region, pb::Scan scan) {
  const std::lock_guard lock(mutex_);
  check_well_formed(scan);
  const auto cursor = cursors_.extract(scan.cursor());
  if (region_error_) return fail(*region_error_);
  const auto found = find(region);
  BATON_TRY(found);
  const std::shared_ptr<const Rows> rows = cursor ? cursor.mapped() : (*found)->rows;
  ++counters_.pages;
  if (scan.cursor() == 0) ++counters_.scans;
  if (scan.cursor() == 0 && scan.from_follower()) ++counters_.follower_scans;

  pb::Page page;
  std::size_t seen = 0;
  for (const pb::KeyRange& range : scan.ranges()) {
    auto row = rows->lower_bound(std::max(range.start(), scan.resume_key()));
    for (; row != rows->end() && (range.end().empty() || row->first < range.end()); ++row) {
      if (seen++ == page_rows_) {
        page.set_more(true);
        page.set_resume_key(row->first);
        page.set_cursor(cursor ? scan.cursor() : next_cursor_++);
        cursors_.emplace(page.cursor(), rows);
        return page;
      }
      ++counters_.rows_scanned;
      if (!suffix_passes(row->first, scan)) continue;
      ++counters_.rows_returned;
      append_mutation(*page.mutable_rows(), {row->first, row->second});
    }
  }
  return page;
}

void FakeCluster::close_cursor(RegionId /*region*/, std::uint64_t cursor) {
  const std::lock_guard lock(mutex_);
  cursors_.erase(cursor);
}

Status FakeCluster::maintain(RegionId region, bool compact) {
  const std::lock_guard lock(mutex_);
  BATON_TRY(find(region));
  ++(compact ? counters_.compactions : counters_.flushes);
  return {};
}

FakeCluster::Counters FakeCluster::take_counters() {
  const std::lock_guard lock(mutex_);
  return std::exchange(counters_, {});
}

std::size_t FakeCluster::open_cursors() const {
  const std::lock_guard lock(mutex_);
  return cursors_.size();
}

std::size_t FakeCluster::stored_rows() const {
  const std::lock_guard lock(mutex_);
  std::size_t count = 0;
  for (const auto& [id, region] : regions_) count += region.rows->size();
  return count;
}

void FakeCluster::set_metasrv_down(bool down) {
  const std::lock_guard lock(mutex_);
  metasrv_down_ = down;
}

void FakeCluster::set_region_error(std::optional<Error> error) {
  const std::lock_guard lock(mutex_);
  region_error_ = std::move(error);
}

void FakeCluster::serve_stale(std::shared_ptr<const pb::Table> old) {
  const std::lock_guard lock(mutex_);
  const Name name{old->database(), old->name()};
  stale_[name] = std::move(old);
}

void FakeCluster::add_procedure(pb::Procedure procedure) {
  const std::lock_guard lock(mutex_);
  procedures_.push_back(std::move(procedure));
}

}  // namespace baton::testing
