// The files of one RocksDB database, as RocksDB sees them. Blocking and thread-safe.
//
// The manifest's tables are objects, read in place. New tables are local files. All else is in memory.
// Nothing here creates or deletes an object.
#pragma once

#include <rocksdb/file_system.h>

#include <atomic>
#include <map>
#include <mutex>
#include <optional>

#include "nodes/adapters/rocksdb/local_file.h"
#include "nodes/adapters/rocksdb/manifest.h"
#include "nodes/adapters/rocksdb/storage.h"

namespace baton::rocks {

std::optional<std::uint64_t> table_number(std::string_view path);

class StoreFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  // Every table read and write fails once `cancelled`. All that is passed must outlive this.
  StoreFileSystem(const std::shared_ptr<rocksdb::FileSystem>& memory, Storage& storage,
                  const Manifest& manifest, const std::atomic<bool>& cancelled)
      : FileSystemWrapper(memory), storage_(storage), manifest_(manifest), cancelled_(cancelled) {}

  // Null unless RocksDB has written this table here.
  std::shared_ptr<const LocalFile> local_table(std::uint64_t number) const;
  Status check_running() const;

  const char* Name() const override { return "baton.store"; }
  rocksdb::IOStatus NewRandomAccessFile(const std::string& path, const rocksdb::FileOptions& options,
                                        std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                        rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus GetFileSize(const std::string& path, const rocksdb::IOOptions& options,
                                std::uint64_t* size, rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus LinkFile(const std::string& from, const std::string& to,
                             const rocksdb::IOOptions& options, rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus ReopenWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                       std::unique_ptr<rocksdb::FSWritableFile>* file,
                                       rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;

 private:
  Storage& storage_;
  const Manifest& manifest_;
  const std::atomic<bool>& cancelled_;
  mutable std::mutex mutex_;
  std::map<std::uint64_t, std::shared_ptr<const LocalFile>> local_tables_;
};

}  // namespace baton::rocks
