#include "nodes/datanode/trimmer.h"

namespace baton::datanode {
namespace {

constexpr Duration kTrimRetryDelay = std::chrono::seconds(1);

}  // namespace

void Trimmer::trim_later(RegionId region, EntryId checkpoint, EntryId through, std::int64_t bytes) {
  Retained& retained = regions_.try_emplace(region, loop_).first->second;
  retained.trims.push_back({checkpoint, through, bytes, loop_.now() + options_.log_retention});
  retained.bytes += bytes;
  trim_due(region);
}

void Trimmer::trim_due(RegionId region) {
  Retained& retained = regions_.at(region);
  const Instant now = loop_.now();
  for (; !retained.trims.empty(); retained.trims.pop_front()) {
    const Trim& oldest = retained.trims.front();
    if (now < oldest.due && retained.bytes <= options_.log_retention_bytes)
      return retained.timer.start(oldest.due - now, [this, region] { trim_due(region); });
    retained.bytes -= oldest.bytes;
    send(region, oldest);
  }
  regions_.erase(region);
}

void Trimmer::send(RegionId region, const Trim& trim) {
  log_.trim(
      region, trim.checkpoint, trim.through, lifetime_.guard([this, region, trim](const Status& status) {
        if (!status && status.error().code == Code::kUnavailable)
          loop_.schedule(kTrimRetryDelay, lifetime_.guard([this, region, trim] { send(region, trim); }));
      }));
}

}  // namespace baton::datanode
