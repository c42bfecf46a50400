// The data files of one checkpoint. Immutable and thread-safe.
#pragma once

#include <memory>
#include <mutex>
#include <span>

#include "nodes/adapters/rocksdb/manifest.h"
#include "nodes/adapters/rocksdb/storage.h"

namespace baton::rocks {

class Database;

class FileSet {
 public:
  FileSet(std::shared_ptr<Storage> storage, Manifest manifest)
      : storage_(std::move(storage)), manifest_(std::move(manifest)) {}
  ~FileSet();

  const Manifest& manifest() const { return manifest_; }

  // A read-only database over the files, which is opened when it is first needed. Blocking.
  Result<std::shared_ptr<Database>> reader() const;
  // Makes the next reader() start afresh.
  void close_reader() const;
  // Checks that the store has each of these files, by reading its end. Blocking.
  Status probe(std::span<const DataFile> files) const;

 private:
  std::string key() const { return fmt::format("{}", static_cast<const void*>(this)); }

  const std::shared_ptr<Storage> storage_;
  const Manifest manifest_;
  mutable std::mutex opening_;
};

}  // namespace baton::rocks
