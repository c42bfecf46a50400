// Adds records to the newest segment. Its buffer keeps the latest bytes after they have been written, as the
// cache that tails read. After an error it must not be used again. For use on one loop.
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

  Status add(const RecordHeader& header, std::string_view payload = {});
  // Makes what has been added durable, and then seals it.
  Status commit();
  // Says that everything before end() is durable.
  Status seal();
  // Moves on to a new segment if this one is full, or of an older version. Call only when everything is
  // committed.
  Status roll_if_full();

  std::optional<std::string_view> cached(SegmentNumber segment, std::uint64_t offset, std::size_t size) const;

 private:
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
};

}  // namespace baton::logservice
