// A RocksDB instance that starts from a manifest. Nothing outside it sees what it writes. Blocking; but for
// open(), it is thread-safe.
#pragma once

#include <rocksdb/db.h>

#include <atomic>
#include <memory>

#include "nodes/adapters/rocksdb/store_file_system.h"

namespace baton::rocks {

class Database {
 public:
  enum class Mode { kRead, kWrite };

  Database(std::shared_ptr<Storage> storage, Manifest manifest);

  Status open(Mode mode);
  // Makes its work fail soon. Returns at once.
  void cancel() { cancelled_ = true; }

  rocksdb::DB& db() const { return *db_; }
  const Manifest& manifest() const { return manifest_; }
  const StoreFileSystem& files() const { return *files_; }
  // The start of one of RocksDB's files in memory, by the name that GetLiveFiles gives.
  Result<std::string> read_file(const std::string& name, std::uint64_t bytes) const;

  // As an error that names the object. A damaged one leaves the disk cache, whose copy may be the fault.
  Status check(const rocksdb::Status& status) const;

 private:
  const std::shared_ptr<Storage> storage_;
  const Manifest manifest_;
  std::atomic<bool> cancelled_ = false;
  const std::unique_ptr<rocksdb::Env> memory_;
  const std::shared_ptr<StoreFileSystem> files_;
  const std::unique_ptr<rocksdb::Env> env_;
  std::unique_ptr<rocksdb::DB> db_;
};

}  // namespace baton::rocks
