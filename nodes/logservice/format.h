// The bytes of a segment file, as docs/log.md describes them. Pure functions.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/base/limits.h"

namespace baton::logservice {

constexpr std::uint32_t kFormatVersion = 2;  // Version 1 is still read. It lacks kLargeEntry.
constexpr std::size_t kSegmentHeaderBytes = 32;
constexpr std::size_t kRecordHeaderBytes = 40;
// Leaves room for the rest of the message that carries the entry.
constexpr std::size_t kMaxEntryBytes = limits::kMessageBytes - limits::kMiB;

using SegmentNumber = std::int64_t;  // The first is 1.
using FileNumber = std::int64_t;     // Of a side file, which holds one large entry. The first is 1.

struct SegmentHeader {
  SegmentNumber number = 0;
  // Random for each log and part of each record header's checksum, so that no entry can pass for a record.
  std::uint64_t salt = 0;
  std::uint32_t version = kFormatVersion;
};

enum class Kind : std::uint32_t {
  kEntry = 1,       // Entry `id` of `region`, as the payload.
  kTrim = 2,        // `region` has the checkpoint `id` and is trimmed through `through`.
  kDrop = 3,        // The tombstone of `region`.
  kRetire = 4,      // The segments up to number `id` are no longer needed.
  kSeal = 5,        // Everything before it had been synced when it was written.
  kContinued = 6,   // Ends a segment: the next one exists.
  kLargeEntry = 7,  // As kEntry, but its payload is in the side file with the number `through`.
};

struct RecordHeader {
  Kind kind = Kind::kEntry;
  std::uint32_t payload_bytes = 0;
  RegionId region;
  std::int64_t id = 0;
  std::int64_t through = 0;
  std::uint32_t payload_checksum = 0;

  FileNumber side_file() const { return kind == Kind::kLargeEntry ? through : 0; }
};

// `before` is the checksum of what precedes `bytes`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);
Status check_entry_size(std::size_t bytes);

std::string segment_name(SegmentNumber number);
std::optional<SegmentNumber> parse_segment_name(std::string_view name);
std::string side_file_name(FileNumber number);
std::optional<FileNumber> parse_side_file_name(std::string_view name);

std::string encode_segment_header(const SegmentHeader& header);
// An error's message continues a sentence that starts with the file's name.
Result<SegmentHeader> decode_segment_header(std::string_view file);

// A record header is valid only in the segment and at the offset that it was made for.
void append_record_header(std::string& out, const RecordHeader& header, const SegmentHeader& segment,
                          std::uint64_t offset);
std::optional<RecordHeader> decode_record_header(std::string_view file, const SegmentHeader& segment,
                                                 std::uint64_t offset);
// For a header that does not decode: the one that is a single flipped bit away, if there is one. Two valid
// headers differ in at least five bits, so two or three flipped bits are never taken for one.
std::optional<SegmentHeader> correct_segment_header(std::string_view file);
std::optional<RecordHeader> correct_record_header(std::string_view file, const SegmentHeader& segment,
                                                  std::uint64_t offset);

bool has_seal_after(std::string_view file, const SegmentHeader& segment, std::uint64_t offset);

}  // namespace baton::logservice
