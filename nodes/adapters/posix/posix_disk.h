// The Disk port on a real directory, which it locks for as long as it lives. One thread at a time.
#pragma once

#include <filesystem>
#include <map>
#include <memory>

#include "nodes/adapters/posix/directory_lock.h"
#include "nodes/ports/disk.h"

namespace baton {

class PosixDisk final : public Disk {
 public:
  // Creates the directory and takes its DirectoryLock.
  static Result<std::unique_ptr<PosixDisk>> open(const std::filesystem::path& directory);

  Result<std::vector<File>> list() override;
  Status create(const std::string& name) override;
  Status remove(const std::string& name) override;
  Status sync_directory() override;
  Result<std::string> read(const std::string& name, std::uint64_t offset, std::size_t size) override;
  Status write(const std::string& name, std::uint64_t offset, std::string_view bytes) override;
  Status truncate(const std::string& name, std::uint64_t size) override;
  Status sync(const std::string& name) override;
  std::string describe(const std::string& name) const override { return directory_ / name; }
  std::optional<Space> space() override;
  Status allocate(const std::string& name, std::uint64_t offset, std::uint64_t size) override;

 private:
  struct OpenFile {
    FileDescriptor descriptor;
    bool unsynced = false;
  };

  PosixDisk(std::filesystem::path directory, DirectoryLock lock, FileDescriptor handle)
      : directory_(std::move(directory)), lock_(std::move(lock)), handle_(std::move(handle)) {}

  Result<OpenFile*> open_file(const std::string& name, int extra_flags = 0);

  std::filesystem::path directory_;
  DirectoryLock lock_;
  FileDescriptor handle_;
  std::map<std::string, OpenFile> files_;
};

}  // namespace baton
