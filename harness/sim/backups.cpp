#include "harness/sim/backups.h"

namespace baton::sim {

void Backups::copy(Host store) {
  if (store == kLogHost) {
    log_ = {cluster_.log_disk(), watch_.checker(), cluster_.ledger(), clients_.clock()};
  } else {
    meta_ = {cluster_.meta().items, watch_.checker()};
  }
}

void Backups::put_back(Host store) {
  if (store == kLogHost ? !log_ : !meta_) return;
  for (RegionFacts& region : regions_) region.is_recovering = true;
  if (store == kLogHost) {
    cluster_.crash(kLogHost);
    cluster_.log_disk() = log_->disk;
    cluster_.ledger() = log_->ledger;
    cluster_.objects().forget_checkpoints();
    watch_.checker().rewind_log(log_->checker);
    lost_from_ = std::min(lost_from_.value_or(log_->clock), log_->clock);
    return cluster_.restart(kLogHost);
  }
  // As docs/recovery.md asks.
  for (const char role : {'m', 'd', 'f'}) {
    for (const Host host : cluster_.hosts(role)) cluster_.crash(host);
  }
  cluster_.meta().items = meta_->items;
  watch_.checker().rewind_routes(meta_->checker);
}

void Backups::recovered() {
  for (RegionFacts& region : regions_) region.is_recovering = false;
  if (const auto from = std::exchange(lost_from_, std::nullopt)) clients_.doubt_since(*from);
}

}  // namespace baton::sim
