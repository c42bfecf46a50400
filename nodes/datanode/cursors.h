// The scans in progress on a datanode. Each reads one snapshot, page by page, whoever leads by then.
#pragma once

#include <map>
#include <memory>

#include "nodes/datanode/pending.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class Cursors {
 public:
  Cursors(Loop& loop, std::size_t capacity) : loop_(loop), capacity_(capacity) {}

  // Starts the scan on the engine's present state. `settled` says that the engine stands on the newest
  // checkpoint, whose objects no one deletes, so that a failure is not worth a retry.
  void start(Engine& engine, bool settled, Pending pending);
  // Answers with the next page, if the scan's cursor is here and stands where the request says.
  bool resume(Pending& pending);
  void close(std::uint64_t id);

 private:
  struct Open {
    explicit Open(Loop& loop) : expiry(loop) {}
    std::unique_ptr<Cursor> cursor;
    std::string position;
    Done<pb::RegionResponse> reply;  // Set while a page is being read.
    Instant used;
    Timer expiry;
  };

  void read(std::uint64_t id, bool failure_is_final, Pending& pending);
  void finish(std::uint64_t id, bool failure_is_final, Result<Cursor::Page> page);
  bool make_room();

  Loop& loop_;
  std::size_t capacity_;
  std::map<std::uint64_t, Open> open_;
};

}  // namespace baton::datanode
