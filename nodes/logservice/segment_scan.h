// Reads the records out of one segment file, and tells a torn write from damage. A pure function.
#pragma once

#include <vector>

#include "nodes/logservice/format.h"

namespace baton::logservice {

struct SegmentScan {
  struct Record {
    RecordHeader header;
    std::uint64_t offset = 0;
    bool intact = true;  // Whether the payload passes its checksum. A side file is not looked at.
  };

  SegmentHeader header;
  std::vector<Record> records;                 // Without kSeal and kContinued.
  std::uint64_t sealed = kSegmentHeaderBytes;  // Where the last seal ends.
  std::uint64_t end = kSegmentHeaderBytes;     // Only padding and a torn write lie beyond.
  bool continued = false;
  std::vector<std::uint64_t> corrected;  // The offsets of the headers that had one flipped bit.
};

// Fails on damage that belongs to no one region. The message continues a sentence about the file.
Result<SegmentScan> scan_segment(std::string_view file);

}  // namespace baton::logservice
