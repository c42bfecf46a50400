// What the log's records add up to: where each region's entries are, and how much of each segment is still
// needed. Recovery and the running log both build it by apply(). For use on one loop.
#pragma once

#include <deque>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "nodes/logservice/format.h"

namespace baton::logservice {

struct Location {
  SegmentNumber segment = 0;  // 0 is nowhere.
  std::uint64_t offset = 0;   // Of the record's header.
  std::uint32_t payload_bytes = 0;
  std::uint32_t payload_checksum = 0;
  FileNumber side_file = 0;  // Unless it is 0, it holds the payload.

  // In the segment.
  std::uint64_t record_bytes() const { return kRecordHeaderBytes + (side_file == 0 ? payload_bytes : 0); }
};

struct RegionIndex {
  EntryId first{1};  // The id of entries[0]. Once recovery has ended, it is trimmed + 1.
  std::deque<Location> entries;
  EntryId trimmed;
  EntryId checkpoint;
  bool dropped = false;
  Location mark;              // The newest kTrim or kDrop record.
  std::set<EntryId> damaged;  // Untrimmed entries that fail their checksums.

  EntryId last() const { return first + (std::ssize(entries) - 1); }
  const Location& entry(EntryId id) const { return entries[id.value - first.value]; }
};

// Names a record whose place may have changed: a region's entry or, with id 0, its mark.
struct RecordKey {
  RegionId region;
  EntryId id;
};

class Index {
 public:
  struct Segment {
    std::uint64_t bytes = 0;
    std::uint64_t live_bytes = 0;
    std::deque<RecordKey> records;  // Among them are all of its live ones.
  };

  // Records come in the order of the files. A later copy of a record replaces an earlier one.
  void apply(const RecordHeader& header, SegmentNumber segment, std::uint64_t offset, bool intact);
  // Fails if a region lacks an entry that it has not trimmed.
  Status check_complete() const;
  void mark_damaged(RegionId region, EntryId id) { regions_.at(region).damaged.insert(id); }

  // A region never written to is empty.
  const RegionIndex& region(RegionId id) const;
  const std::map<RegionId, RegionIndex>& regions() const { return regions_; }
  // Nowhere if the record is no longer needed.
  Location locate(const RecordKey& key) const;

  // Those of the entries that have been trimmed or dropped since the last call.
  std::vector<FileNumber> take_freed_side_files() { return std::exchange(freed_side_files_, {}); }

  void set_segment_bytes(SegmentNumber segment, std::uint64_t bytes);
  SegmentNumber oldest_number() const { return segments_.begin()->first; }
  const Segment& oldest() const { return segments_.begin()->second; }
  // Once the oldest segment's first record is no longer live there.
  void forget_oldest_record() { segments_.begin()->second.records.pop_front(); }
  void forget_oldest();

  std::uint64_t total_bytes() const { return total_bytes_; }
  std::uint64_t live_bytes() const { return live_bytes_; }

 private:
  void place(Location& slot, const Location& location, const RecordKey& key);
  void release(const Location& location);
  void release_through(RegionIndex& region, EntryId through);

  std::map<RegionId, RegionIndex> regions_;
  std::map<SegmentNumber, Segment> segments_;
  std::vector<FileNumber> freed_side_files_;
  std::uint64_t total_bytes_ = 0;
  std::uint64_t live_bytes_ = 0;
};

}  // namespace baton::logservice
