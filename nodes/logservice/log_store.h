// All regions' logs, in one sequence of segment files, and side files for large entries. For use on one loop.
//
// A change shows at once but is durable only after commit(), so the owner reveals nothing in between.
// A change for which the disk has no room is refused, as reserve.h says. If the disk fails, so do health()
// and every later commit().
#pragma once

#include <memory>

#include "nodes/logservice/recovery.h"
#include "nodes/logservice/reserve.h"

namespace baton::logservice {

class LogStore {
 public:
  static Result<std::unique_ptr<LogStore>> open(Disk& disk, std::uint64_t segment_bytes,
                                                std::uint64_t fresh_salt);

  // Fails if the region is dropped, or damaged at or after its checkpoint entry. Earlier damage fails only
  // those who read it: most such entries are kept just for subscribers, and the next trims remove them.
  Result<const RegionIndex*> find(RegionId region) const;
  // `id` is an entry that find() shows.
  Result<std::string> read(RegionId region, EntryId id);
  // The next `most` bytes of the entry. They can be trusted only once the last of them have been given.
  Result<std::string> read_slice(RegionId region, EntryId id, Progress& progress, std::size_t most);

  // The entry's id, or 0 if `after` is given and is not the last id.
  Result<EntryId> append(RegionId region, std::optional<EntryId> after, std::string_view entry);
  // Writes the next slice of a large entry. That changes no region, and needs no commit().
  Status write_slice(Upload& upload, std::string_view entry, std::size_t most);
  // As append(), for an entry of which every slice has been written.
  Result<EntryId> append_upload(RegionId region, std::optional<EntryId> after, const Upload& upload);
  Status trim(RegionId region, EntryId checkpoint, EntryId through);
  Status drop(RegionId region);

  // Syncs the changes, together with one bounded step of freeing space.
  Status commit();
  // Deletes files and starts segments. Call it after each commit(), once the answers are out.
  Status tidy();
  // Whether a commit() without changes, and its tidy(), would free space.
  bool wants_reclaim() const {
    return (wants_to_retire() && !lacks_room_to_retire_) || side_files_.has_garbage();
  }

  const Status& health() const { return health_; }

 private:
  LogStore(Disk& disk, std::uint64_t segment_bytes, Recovered recovered);

  Status admit(std::uint64_t payload_bytes, Need need);
  Status note_refusal(Status admitted);
  Status add(const RecordHeader& header, std::string_view payload = {}, bool intact = true);
  Result<EntryId> next_id(RegionId region, std::optional<EntryId> after) const;
  Result<std::string> read_payload(const Location& location, std::size_t offset, std::size_t size);
  bool wants_to_retire() const;
  bool wants_to_squeeze() const;
  Status reclaim();
  Status roll();
  Status copy_forward(const RecordKey& key, const Location& location);
  Error damage(RegionId region, EntryId id) const;
  Status watch(Status outcome);

  Disk& disk_;
  std::uint64_t segment_bytes_;
  Index index_;
  SegmentWriter writer_;
  SideFiles side_files_;
  Reserve reserve_;
  bool oldest_retired_ = false;
  bool lacks_room_to_retire_ = false;
  SegmentNumber refused_in_ = 0;  // The newest segment when a change was last refused.
  Status rolled_;                 // Why a segment that is full has no successor yet.
  Status health_;
};

}  // namespace baton::logservice
