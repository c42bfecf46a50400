// The fake's subscriptions. Each entry of its log has one change.
#include "tests/fake_cluster/fake_cluster.h"

namespace baton::testing {

class FakeCluster::FakeSubscription final : public Subscription {
 public:
  FakeSubscription(FakeCluster& cluster, std::vector<Changes> starts)
      : cluster_(cluster), places_(std::move(starts)) {}

  Result<std::vector<Changes>> next(std::chrono::milliseconds patience) override {
    if (!std::exchange(has_started_, true)) return places_;
    std::unique_lock lock(cluster_.mutex_);
    auto items = fetch();
    if (!items || !items->empty()) return items;
    cluster_.changed_.wait_for(lock, patience);
    return fetch();
  }

 private:
  Result<std::vector<Changes>> fetch() {
    if (cluster_.region_error_) return fail(*cluster_.region_error_);
    std::vector<Changes> items;
    for (Changes& place : places_) {
      const auto region = cluster_.find(place.region);
      BATON_TRY(region);
      Changes item = place;
      BATON_TRY(read_page(**region, item));
      if (item.after == place.after) continue;
      place.after = item.after;
      items.push_back(std::move(item));
    }
    return items;
  }

  Status read_page(const Region& region, Changes& item) const {
    Position& at = item.after;
    if (at == Position() && region.trimmed > 0) at = {.entry = {std::ssize(region.log)}, .snapshot_from = ""};
    if (at.entry.value < region.trimmed) return fail(Code::kPositionGone, "the log has been trimmed");
    while (item.changes.size() < cluster_.page_rows_) {
      if (at.entry.value < std::ssize(region.log)) {
        const std::optional<Change>& change = region.log[at.entry.value++];
        if (change && (!at.snapshot_from || change->key < *at.snapshot_from))
          item.changes.push_back({change->key, change->value, false, at});
        continue;
      }
      if (!at.snapshot_from) break;
      const auto row = region.rows->lower_bound(*at.snapshot_from);
      at.snapshot_from.reset();
      if (row == region.rows->end()) break;
      at.snapshot_from = row->first + '\0';
      item.changes.push_back({row->first, row->second, true, at});
    }
    return {};
  }

  FakeCluster& cluster_;
  std::vector<Changes> places_;
  bool has_started_ = false;
};

Result<std::unique_ptr<Subscription>> FakeCluster::subscribe(std::vector<FeedStart> starts) {
  const std::lock_guard lock(mutex_);
  std::vector<Changes> places;
  for (const FeedStart& start : starts) {
    const auto region = find(start.region);
    BATON_TRY(region);
    const Position end{.entry = {std::ssize((*region)->log)}};
    places.push_back({.region = start.region, .after = start.position.value_or(end)});
    if (places.back().after.entry > end.entry)
      return fail(Code::kBadPosition, "it is past the end of the log");
  }
  return std::make_unique<FakeSubscription>(*this, std::move(places));
}

void FakeCluster::trim_logs() {
  const std::lock_guard lock(mutex_);
  for (auto& [id, region] : regions_) region.trimmed = std::ssize(region.log);
}

void FakeCluster::append_empty_entries() {
  const std::lock_guard lock(mutex_);
  for (auto& [id, region] : regions_) region.log.emplace_back();
  changed_.notify_all();
}

}  // namespace baton::testing
