// The entries applied since the adopted checkpoint. For use on the loop only.
#pragma once

#include <memory>
#include <vector>

#include "nodes/adapters/rocksdb/memtable.h"
#include "nodes/adapters/rocksdb/workers.h"
#include "nodes/base/lifetime.h"

namespace baton::rocks {

// A tail as it was at one moment. Any thread may read it.
struct TailSnapshot {
  std::vector<std::shared_ptr<const Memtable>> tables;  // Oldest first.
  Window window;
};

// Visits each key of a snapshot once, from `start` on, with its newest mutation.
class TailRows {
 public:
  TailRows(const TailSnapshot& tail, std::string_view start);

  bool valid() const { return newest_ != nullptr; }
  std::string_view key() const { return newest_->key(); }
  std::optional<std::string_view> value() const { return newest_->value(); }
  void next();

 private:
  void find_newest();

  std::vector<Memtable::Iterator> tables_;
  Memtable::Iterator* newest_ = nullptr;
};

class Tail {
 public:
  Tail(Workers& workers, EntryId covered) : workers_(workers), window_{.after = covered} {}

  void add(Batch batch);
  TailSnapshot snapshot() const { return {tables_, window_}; }
  // Says that a checkpoint may end here, so that forgetting up to here need copy nothing.
  void mark();
  void forget_through(EntryId covered);

  EntryId covered() const { return window_.after; }
  std::int64_t bytes() const { return bytes_; }
  std::int64_t net_rows() const { return net_rows_; }
  std::int64_t unindexed_bytes() const;
  // Without the covered entries that are about to be freed.
  std::int64_t memory_bytes() const { return memory_bytes_; }

 private:
  void index_soon();
  void count(const Batch& batch);
  void trim_oldest();

  Workers& workers_;
  std::vector<std::shared_ptr<const Memtable>> tables_;  // Oldest first. None is empty.
  std::shared_ptr<Memtable> open_;                       // The last of them, unless it has been closed.
  Window window_;
  std::int64_t bytes_ = 0;
  std::int64_t net_rows_ = 0;
  std::int64_t memory_bytes_ = 0;
  bool indexing_ = false;
  bool trimming_ = false;
  Lifetime lifetime_;
};

}  // namespace baton::rocks
