// A private, writable copy of a checkpoint, in which the next one is made. Throwing it away undoes it.
//
// Any thread may make or cancel one, at little cost. One compact() and one checkpoint() may run at once, on
// workers. After an error it is of no use.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include "nodes/adapters/rocksdb/manifest.h"
#include "nodes/adapters/rocksdb/storage.h"
#include "nodes/adapters/rocksdb/tail.h"

namespace baton::rocks {

class Database;

class Draft {
 public:
  Draft(std::shared_ptr<Storage> storage, const Manifest& start);
  ~Draft();

  // Merges what is due, into local files that the next checkpoint() uploads.
  Status compact();
  // Adds `tail`, and uploads the files that `base` lacks. `base` is what the draft started from, or else
  // what this last returned. With too many unmerged files it merges them itself, unless it is given a
  // `patience`: then it waits that long for compact(), and goes on either way.
  Result<Manifest> checkpoint(const Manifest& base, const TailSnapshot& tail, Epoch epoch, bool merge_all,
                              std::optional<Duration> patience);
  void cancel();

 private:
  Status open();
  Status flush(const TailSnapshot& tail);
  // Does nothing if there are fewer than `unmerged_at_least` files in level 0.
  Status merge(bool all, std::uint32_t unmerged_at_least);
  std::uint32_t unmerged_files() const;
  Result<Manifest> publish(const Manifest& base, Epoch epoch);
  Result<DataFile> upload(std::uint64_t number, Epoch epoch);

  const std::shared_ptr<Storage> storage_;
  const std::unique_ptr<Database> database_;
  std::once_flag opening_;
  Status opened_;
  std::atomic<bool> has_compacted_ = false;  // Or has begun to.
  std::timed_mutex merging_;
};

}  // namespace baton::rocks
