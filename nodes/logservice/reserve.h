// Decides what a disk that is filling up still takes, and sets the room aside before a byte is written.
// A refusal changes nothing. For use on one loop.
//
// Freeing the log takes room too: for checkpoints, for trims and for copies of live records. So writes stop
// while some of the disk is free, which also serves an object store or metadata on the same disk. In case
// something else takes that, the newest segment keeps a margin allocated.
#pragma once

#include "nodes/logservice/segment_writer.h"

namespace baton::logservice {

// Each may take room that those before it must leave.
enum class Need {
  kWrites,      // Its refusal is kBusy, and the others' kUnavailable.
  kOtherEntry,  // A checkpoint, a change of leader or an empty batch.
  kFreeing,     // A trim, a tombstone or a copy.
};

Need need_of(std::string_view entry);
// For when the disk itself has refused room, with `cause`.
Error refusal(Need need, const Error& cause);

class Reserve {
 public:
  Reserve(Disk& disk, std::uint64_t segment_bytes) : disk_(disk), segment_bytes_(segment_bytes) {}

  // Gives the writer room for `bytes` more.
  Status admit(SegmentWriter& writer, std::uint64_t bytes, Need need);
  // Whether a side file may take `bytes`.
  Status admit_file(std::uint64_t bytes, Need need);
  // Whether copies of `bytes` would all fit, and leave room for checkpoints meanwhile.
  bool can_copy(const SegmentWriter& writer, std::uint64_t bytes);

  // The next call measures the disk again.
  void forget() { measured_.reset(); }

 private:
  struct Measure {
    std::uint64_t free = 0;
    std::uint64_t floor = 0;  // What writes leave free.
    std::uint64_t margin = 0;
  };

  Measure measure();
  Error full(Need need);

  Disk& disk_;
  std::uint64_t segment_bytes_;
  std::optional<Measure> measured_;
};

}  // namespace baton::logservice
