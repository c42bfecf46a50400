// Keeps a data directory to one owner. The lock ends with this object or with its process, however that
// dies, and child programs do not inherit it. Any thread.
#pragma once

#include <filesystem>

#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/base/error.h"

namespace baton {

class DirectoryLock {
 public:
  // The file that it keeps in the directory.
  static constexpr const char* kFileName = "baton.lock";

  // Creates the directory and its parents, durably. A second owner, in this process too, gets kBusy.
  static Result<DirectoryLock> acquire(const std::filesystem::path& directory);

 private:
  explicit DirectoryLock(FileDescriptor file) : file_(std::move(file)) {}

  FileDescriptor file_;
};

}  // namespace baton
