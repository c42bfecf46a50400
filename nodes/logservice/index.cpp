#include "nodes/logservice/index.h"

#include <algorithm>

namespace baton::logservice {
namespace {

// Copied records lie behind newer ones, so recovery meets a region's ids out of order.
Location& slot_for(RegionIndex& region, EntryId id) {
  if (region.entries.empty()) region.first = id;
  for (; id < region.first; region.first = region.first - 1) region.entries.emplace_front();
  while (region.last() < id) region.entries.emplace_back();
  return region.entries[id.value - region.first.value];
}

std::optional<EntryId> first_missing(const RegionIndex& region) {
  if (region.dropped) return std::nullopt;
  for (EntryId id = region.trimmed + 1; id <= std::max(region.last(), region.checkpoint); id = id + 1) {
    if (id < region.first || id > region.last() || region.entry(id).segment == 0) return id;
  }
  return std::nullopt;
}

}  // namespace

void Index::apply(const RecordHeader& header, SegmentNumber segment, std::uint64_t offset, bool intact) {
  RegionIndex& region = regions_[header.region];
  const Location location{segment, offset, header.payload_bytes, header.payload_checksum, header.side_file()};
  const EntryId id{header.id};
  if (header.kind == Kind::kEntry || header.kind == Kind::kLargeEntry) {
    place(slot_for(region, id), location, {header.region, id});
    region.damaged.erase(id);
    if (!intact) region.damaged.insert(id);
    return;
  }
  place(region.mark, location, {header.region, {}});
  region.dropped = header.kind == Kind::kDrop;
  region.checkpoint = id;
  region.trimmed = {header.through};
  release_through(region, region.dropped ? region.last() : region.trimmed);
}

Status Index::check_complete() const {
  for (const auto& [id, region] : regions_) {
    if (const auto missing = first_missing(region)) {
      return fail(Code::kDamaged, "no segment holds entry {} of region {}", missing->value, id.value);
    }
  }
  return {};
}

const RegionIndex& Index::region(RegionId id) const {
  static const RegionIndex empty;
  const auto it = regions_.find(id);
  return it == regions_.end() ? empty : it->second;
}

Location Index::locate(const RecordKey& key) const {
  const RegionIndex& found = region(key.region);
  if (key.id == EntryId{}) return found.mark;
  return found.first <= key.id && key.id <= found.last() ? found.entry(key.id) : Location{};
}

void Index::set_segment_bytes(SegmentNumber segment, std::uint64_t bytes) {
  total_bytes_ += bytes - std::exchange(segments_[segment].bytes, bytes);
}

void Index::forget_oldest() {
  BATON_CHECK(oldest().live_bytes == 0);
  total_bytes_ -= oldest().bytes;
  segments_.erase(segments_.begin());
}

void Index::place(Location& slot, const Location& location, const RecordKey& key) {
  release(std::exchange(slot, location));
  Segment& segment = segments_[location.segment];
  segment.records.push_back(key);
  segment.live_bytes += location.record_bytes();
  live_bytes_ += location.record_bytes();
}

void Index::release(const Location& location) {
  if (location.segment == 0) return;
  segments_.at(location.segment).live_bytes -= location.record_bytes();
  live_bytes_ -= location.record_bytes();
}

void Index::release_through(RegionIndex& region, EntryId through) {
  for (; !region.entries.empty() && region.first <= through; region.first = region.first + 1) {
    release(region.entries.front());
    if (const FileNumber file = region.entries.front().side_file) freed_side_files_.push_back(file);
    region.entries.pop_front();
  }
  region.damaged.erase(region.damaged.begin(), region.damaged.upper_bound(through));
}

}  // namespace baton::logservice
