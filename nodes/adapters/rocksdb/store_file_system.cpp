#include "nodes/adapters/rocksdb/store_file_system.h"

#include <algorithm>
#include <charconv>

#include "nodes/adapters/objects/give_up.h"

namespace baton::rocks {
namespace {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

// Only a compaction or a huge row reads this much at once, and it would push out what scans use.
constexpr std::size_t kUncachedReadBytes = limits::kMiB;

IOStatus to_io_status(const Status& status) {
  if (status) return IOStatus::OK();
  const Error& error = status.error();
  return error.code == Code::kDamaged ? IOStatus::Corruption(error.message)
                                      : IOStatus::IOError(error.message);
}

class StoredTable final : public rocksdb::FSRandomAccessFile {
 public:
  StoredTable(const StoreFileSystem& owner, Storage& storage, ObjectRef object)
      : owner_(owner), storage_(storage), object_(std::move(object)) {}

  Status check_end(const DataFile& file) const {
    std::string end(file.end_bytes(), '\0');
    BATON_TRY(read(file.bytes - end.size(), end));
    if (checksum(end) == file.end_crc) return {};
    return fail(Code::kDamaged, "checksum mismatch near the end of {}", object_.name);
  }

  IOStatus Read(std::uint64_t offset, std::size_t size, const IOOptions& /*options*/, rocksdb::Slice* result,
                char* scratch, IODebugContext* /*debug*/) const override {
    size = std::min<std::uint64_t>(size, object_.bytes - std::min(offset, object_.bytes));
    const Status status = read(offset, {scratch, size});
    *result = {scratch, status ? size : 0};
    return to_io_status(status);
  }

  // Chunks are the read-ahead. If this were unsupported, RocksDB would add its own to every opening.
  IOStatus Prefetch(std::uint64_t /*offset*/, std::size_t /*size*/, const IOOptions& /*options*/,
                    IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }

 private:
  Status read(std::uint64_t offset, std::span<char> buffer) const {
    BATON_TRY(owner_.check_running());
    const GiveUpWhen cancelled([this] { return !owner_.check_running(); });
    if (buffer.size() >= kUncachedReadBytes) return storage_.store.read(object_.name, offset, buffer);
    return storage_.chunks.read(object_, offset, buffer);
  }

  const StoreFileSystem& owner_;
  Storage& storage_;
  const ObjectRef object_;
};

// Never synced: it counts only once the store has it.
class NewTable final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  NewTable(const StoreFileSystem& owner, ChunkCache& chunks, std::unique_ptr<rocksdb::FSWritableFile> file)
      : FSWritableFileOwnerWrapper(std::move(file)), owner_(owner), chunks_(chunks) {}

  using FSWritableFileOwnerWrapper::Append;
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options, IODebugContext* debug) override {
    if (const Status running = owner_.check_running(); !running) return to_io_status(running);
    IOStatus appended = FSWritableFileOwnerWrapper::Append(data, options, debug);
    // The next attempt gets the room.
    if (appended.IsNoSpace()) chunks_.clear();
    return appended;
  }
  IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return IOStatus::OK(); }
  IOStatus Fsync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override { return IOStatus::OK(); }

 private:
  const StoreFileSystem& owner_;
  ChunkCache& chunks_;
};

}  // namespace

std::optional<std::uint64_t> table_number(std::string_view path) {
  path.remove_prefix(path.rfind('/') + 1);
  std::uint64_t number = 0;
  const auto [rest, error] = std::from_chars(path.begin(), path.end(), number);
  if (error != std::errc{} || std::string_view(rest, path.end()) != ".sst") return std::nullopt;
  return number;
}

std::shared_ptr<const LocalFile> StoreFileSystem::local_table(std::uint64_t number) const {
  const std::lock_guard lock(mutex_);
  const auto found = local_tables_.find(number);
  return found == local_tables_.end() ? nullptr : found->second;
}

Status StoreFileSystem::check_running() const {
  if (cancelled_ || storage_.stopping) return fail(Code::kUnavailable, "the work was cancelled");
  return {};
}

IOStatus StoreFileSystem::NewRandomAccessFile(const std::string& path, const rocksdb::FileOptions& options,
                                              std::unique_ptr<rocksdb::FSRandomAccessFile>* file,
                                              IODebugContext* debug) {
  const auto number = table_number(path);
  if (!number) return target()->NewRandomAccessFile(path, options, file, debug);
  if (const auto local = local_table(*number)) {
    return Default()->NewRandomAccessFile(local->path(), options, file, debug);
  }
  const DataFile* stored = manifest_.find(*number);
  if (stored == nullptr) return IOStatus::Corruption("the manifest lacks a table", path);
  auto table =
      std::make_unique<StoredTable>(*this, storage_, ObjectRef{manifest_.object(*stored), stored->bytes});
  const Status whole = table->check_end(*stored);
  if (whole) *file = std::move(table);
  return to_io_status(whole);
}

IOStatus StoreFileSystem::NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                          std::unique_ptr<rocksdb::FSWritableFile>* file,
                                          IODebugContext* debug) {
  // RocksDB goes on without this file, which takes longer to write and parse back than the rest of opening.
  if (path.find("/OPTIONS-") != std::string::npos) return IOStatus::NotSupported("options are not stored");
  const auto number = table_number(path);
  if (!number) return target()->NewWritableFile(path, options, file, debug);

  storage_.chunks.give_way();
  auto local = std::make_shared<const LocalFile>(storage_.drafts_directory);
  std::unique_ptr<rocksdb::FSWritableFile> plain;
  IOStatus status = Default()->NewWritableFile(local->path(), options, &plain, debug);
  if (!status.ok()) return status;
  *file = std::make_unique<NewTable>(*this, storage_.chunks, std::move(plain));
  const std::lock_guard lock(mutex_);
  local_tables_[*number] = std::move(local);
  return status;
}

IOStatus StoreFileSystem::GetFileSize(const std::string& path, const IOOptions& options, std::uint64_t* size,
                                      IODebugContext* debug) {
  const auto number = table_number(path);
  if (!number) return target()->GetFileSize(path, options, size, debug);
  if (const auto local = local_table(*number))
    return Default()->GetFileSize(local->path(), options, size, debug);
  const DataFile* stored = manifest_.find(*number);
  if (stored == nullptr) return IOStatus::PathNotFound(path);
  *size = stored->bytes;
  return IOStatus::OK();
}

IOStatus StoreFileSystem::LinkFile(const std::string& from, const std::string& to,
                                   const IOOptions& /*options*/, IODebugContext* /*debug*/) {
  const auto source = table_number(from);
  const auto number = table_number(to);
  auto local = source ? local_table(*source) : nullptr;
  if (!local || !number) return IOStatus::PathNotFound(from);
  const std::lock_guard lock(mutex_);
  local_tables_[*number] = std::move(local);
  return IOStatus::OK();
}

// RocksDB asks only so as to sync a file that it has linked.
IOStatus StoreFileSystem::ReopenWritableFile(const std::string& /*path*/,
                                             const rocksdb::FileOptions& /*options*/,
                                             std::unique_ptr<rocksdb::FSWritableFile>* /*file*/,
                                             IODebugContext* /*debug*/) {
  return IOStatus::NotSupported("a table is written once");
}

IOStatus StoreFileSystem::DeleteFile(const std::string& path, const IOOptions& options,
                                     IODebugContext* debug) {
  const auto number = table_number(path);
  if (!number) return target()->DeleteFile(path, options, debug);
  const std::lock_guard lock(mutex_);
  local_tables_.erase(*number);
  return IOStatus::OK();
}

}  // namespace baton::rocks
