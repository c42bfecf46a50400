// One replica's rows: a checkpoint in the object store, plus the entries applied since.
//
// An engine knows keys and values, and nothing of tables or of the protocol. No call blocks the loop on
// storage. Destroying an engine or a cursor cancels its callbacks, and a cursor may outlive its engine.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton {

struct EngineCheckpoint {
  EntryId covers;        // Holds exactly the entries up to here.
  std::string manifest;  // Empty for a region that has no checkpoint yet.
  std::vector<std::string> objects;
};

struct ScanSpec {
  struct Range {
    std::string start;  // Inclusive.
    std::string end;    // Exclusive. Empty means no bound.
  };
  std::vector<Range> ranges;  // Ascending and disjoint.
  // Inclusive bounds on the bytes that end a key. Both have one length, which may be 0.
  std::string suffix_min;
  std::string suffix_max;
};

class Cursor {
 public:
  struct Page {
    std::string rows;                       // Puts in key order: see mutations.h.
    std::optional<std::string> resume_key;  // None at the end. Every key below it has been seen.
  };

  virtual ~Cursor() = default;

  // About `max_bytes` of rows, for a bounded amount of work: a page can be empty. One call at a time.
  virtual void next(std::size_t max_bytes, Done<Page> done) = 0;
};

class Engine {
 public:
  struct Statistics {
    std::int64_t rows = 0;             // An estimate.
    std::int64_t unflushed_bytes = 0;  // Applied since the adopted checkpoint.
    std::int64_t file_bytes = 0;
    std::int64_t files = 0;
    bool wants_checkpoint = false;  // There is compaction to do, or its result to commit.
    // All that the unflushed entries take, with their index. With 0, `unflushed_bytes` stands for it.
    std::int64_t memory_bytes = 0;
    std::int64_t unindexed_bytes = 0;  // Applied, but a scan would have to wait for their index.
  };

  virtual ~Engine() = default;

  // Applies well-formed mutations atomically, in memory. Ids never fall; one entry can make several calls.
  virtual Status apply(EntryId id, std::string_view mutations) = 0;
  // Reads the state as it is at this call.
  virtual std::unique_ptr<Cursor> scan(ScanSpec spec) = 0;

  // Writes a checkpoint of the state as it is at this call, which is that after entry `covers`. Applying
  // goes on meanwhile. With `compact` it merges every file. Never overlaps another prepare().
  //
  // Only this call creates objects, and it names them with object_name(region, epoch, ...). The result
  // names nothing but objects of the adopted checkpoint and objects that were created under this same
  // epoch since that adoption. It may never land. The engine deletes no object.
  virtual void prepare(Epoch epoch, EntryId covers, bool compact, Done<EngineCheckpoint> done) = 0;
  // Moves onto a checkpoint that has landed, its own or another replica's, and forgets the entries that it
  // covers. Applying and scanning go on meanwhile. A prepare() in progress may fail. Never overlaps
  // another adopt(). After an error the engine is as it was.
  virtual void adopt(EngineCheckpoint checkpoint, Done<> done) = 0;
  // Whether the engine may compact on its own. It starts with false. Returns at once.
  virtual void set_background_work(bool allowed) = 0;

  // Cheap enough to call for every entry.
  virtual Statistics statistics() const = 0;

  // As apply(). Nobody changes `mutations`, so the engine may keep them in place of a copy.
  virtual Status apply_shared(EntryId id, const std::shared_ptr<const std::string>& mutations) {
    return apply(id, *mutations);
  }
};

class EngineFactory {
 public:
  virtual ~EngineFactory() = default;

  // Reads no more of the data files than it must. Two engines of one region may be open at once.
  virtual void open(RegionId region, EngineCheckpoint checkpoint, Done<std::unique_ptr<Engine>> done) = 0;
};

}  // namespace baton
