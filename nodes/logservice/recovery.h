// Brings a log directory back to a state in which everything readable is durable. It may be interrupted at
// any point and run again. When it refuses a directory as damaged, it has changed nothing.
#pragma once

#include "nodes/logservice/index.h"
#include "nodes/logservice/segment_writer.h"
#include "nodes/logservice/side_files.h"

namespace baton::logservice {

struct Recovered {
  Index index;
  SegmentWriter writer;
  SideFiles side_files;  // Those that no live record names have been abandoned.
};

// A directory without segments gets a new log, with `fresh_salt`.
Result<Recovered> recover(Disk& disk, std::uint64_t segment_bytes, std::uint64_t fresh_salt);

}  // namespace baton::logservice
