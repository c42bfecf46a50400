// Adds records to the newest segment. Its buffer keeps the latest bytes after they have been written, as the
// cache that tails read. After an error it must not be used again, unless the call says otherwise. For use on
// one loop.
#pragma once

#include "nodes/logservice/format.h"
#include "nodes/ports/disk.h"

namespace baton::logservice {

class SegmentWriter {
 public:
  // Makes an empty segment, durably.
  static Result<SegmentWriter> create(Disk& disk, const SegmentHeader& header, std::uint64_t segment_bytes);
  // Continues a file of exactly `end` bytes.
  SegmentWriter(Disk& disk, const SegmentHeader& header, std::uint64_t segment_bytes, std::uint64_t end);

  SegmentNumber number() const { return header_.number; }
  // Where the next record goes.
  std::uint64_t end() const { return buffer_offset_ + buffer_.size(); }
  std::uint64_t uncommitted_bytes() const { return end() - committed_; }

  // How many bytes of records can be added and committed with no more of the disk.
  std::uint64_t room() const;
  // Makes room() at least this. An error harms nothing.
  Status make_room(std::uint64_t bytes);

  // Each record needs room().
  Status add(const RecordHeader& header, std::string_view payload = {});
  // Makes what has been added durable, and then seals it.
  Status commit();
  // Says that everything before end() is durable.
  Status seal();

  bool is_full() const { return end() >= segment_bytes_; }
  // Makes the next segment's file, and the room that roll() needs. An error harms nothing, but can leave
  // less room().
  Status prepare_roll();
  // Moves on to that segment. Call only when everything is committed.
  Status roll();

  std::optional<std::string_view> cached(SegmentNumber segment, std::uint64_t offset, std::size_t size) const;

 private:
  static Result<SegmentWriter> start(Disk& disk, const SegmentHeader& header, std::uint64_t segment_bytes);
  Status write_buffer();
  Status pad();

  Disk* disk_;
  SegmentHeader header_;
  std::string name_;
  std::uint64_t segment_bytes_;
  std::string buffer_;
  // Offsets in the file.
  std::uint64_t buffer_offset_;
  std::uint64_t committed_;
  std::uint64_t written_;
  std::uint64_t padded_;
  std::uint64_t allocated_;
};

}  // namespace baton::logservice
