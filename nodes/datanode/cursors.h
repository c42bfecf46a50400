// The scans in progress on a datanode. Each reads one snapshot, page by page, whoever leads by then.
#pragma once

#include <map>
#include <memory>

#include "nodes/base/lifetime.h"
#include "nodes/datanode/memory_budget.h"
#include "nodes/datanode/pending.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/log.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class Cursors {
 public:
  Cursors(Loop& loop, Log& log, std::size_t capacity) : loop_(loop), log_(log), capacity_(capacity) {}

  // Starts the scan on the present state of the engine, which stands on the entry `checkpoint` and holds
  // the entries up to `applied`. Its pages give that as a subscriber's position, with `position_base` added.
  void start(Engine& engine, EntryId checkpoint, EntryId applied, Pending pending,
             std::int64_t position_base = 0);
  // Answers with the next page, if the scan's cursor is here and stands where the request says.
  bool resume(Pending& pending);
  void close(std::uint64_t id);
  // The engine has let go of these bytes, which held entries after `after`. Its scans that have seen any such
  // entry keep them alive.
  void keep_alive(const Engine& engine, EntryId after, std::int64_t bytes, MemoryBudget& memory);
  // Before it is destroyed.
  void forget(const Engine& engine);
  // Closes the oldest scan that keeps bytes alive, if there is one. Its reader goes on from a newer state.
  bool shed(Duration least_age);

 private:
  struct Open {
    explicit Open(Loop& loop) : expiry(loop) {}
    std::unique_ptr<Cursor> cursor;
    const Engine* engine = nullptr;
    Instant started;
    std::vector<std::shared_ptr<const void>> pins;
    RegionId region;
    EntryId checkpoint;
    EntryId applied;
    std::int64_t position_base = 0;
    std::string position;
    Done<pb::RegionResponse> reply;  // Set while a page is being read.
    Instant used;
    Timer expiry;
  };

  void read(std::uint64_t id, Pending& pending);
  void finish(std::uint64_t id, Result<Cursor::Page> page);
  void report_failure(RegionId region, EntryId checkpoint, const Error& error,
                      Done<pb::RegionResponse> reply);
  bool make_room();

  Loop& loop_;
  Log& log_;
  std::size_t capacity_;
  std::map<std::uint64_t, Open> open_;
  Lifetime lifetime_;
};

}  // namespace baton::datanode
