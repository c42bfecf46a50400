// An engine as the adopted checkpoint's files, which never change, with a tail over them. For use on the
// loop only.
//
// Flushes and compactions happen aside in a Draft, and only adopt() changes what scans read. So a failure or
// a checkpoint that never lands leaves nothing to undo.
#pragma once

#include <optional>

#include "nodes/adapters/rocksdb/draft.h"
#include "nodes/adapters/rocksdb/file_set.h"
#include "nodes/adapters/rocksdb/tail.h"
#include "nodes/ports/engine.h"

namespace baton::rocks {

class RocksEngine final : public Engine {
 public:
  RocksEngine(std::shared_ptr<Storage> storage, std::shared_ptr<Workers> workers,
              std::shared_ptr<const FileSet> files, EntryId covers);
  ~RocksEngine() override;

  Status apply(EntryId id, std::string_view mutations) override;
  Status apply_shared(EntryId id, const std::shared_ptr<const std::string>& mutations) override;
  std::unique_ptr<Cursor> scan(ScanSpec spec) override;
  void prepare(Epoch epoch, EntryId covers, bool compact, Done<EngineCheckpoint> done) override;
  void adopt(EngineCheckpoint checkpoint, Done<> done) override;
  void set_background_work(bool allowed) override;
  Statistics statistics() const override;

 private:
  // A draft that is merging in the background, or holds a merge that no checkpoint has yet.
  struct Compaction {
    std::shared_ptr<Draft> draft;
    Manifest base;  // The checkpoint whose rows the draft holds. It is of use only while that is adopted.
    bool finished = false;
  };

  Status add(EntryId id, std::string_view mutations, std::shared_ptr<const std::string> shared);
  std::shared_ptr<Draft> choose_draft(bool compact);
  Result<EngineCheckpoint> finish_prepare(const FileSet& base, EntryId covers, Result<Manifest> made);
  void move_onto(std::shared_ptr<const FileSet> files, EntryId covers);
  void uncache_files_not_in(const Manifest& kept);
  void start_compaction();
  void drop_compaction();

  const std::shared_ptr<Storage> storage_;
  const std::shared_ptr<Workers> workers_;
  std::shared_ptr<const FileSet> files_;
  Statistics file_statistics_;
  Tail tail_;
  EntryId last_applied_;

  bool preparing_ = false;
  bool has_prepared_ = false;
  bool adopting_ = false;
  bool background_work_ = false;
  std::shared_ptr<Draft> preparing_in_;
  Manifest prepared_;  // Adopting this needs no look at the store.
  std::optional<Compaction> compaction_;
  Lifetime lifetime_;
};

}  // namespace baton::rocks
