#include "nodes/adapters/posix/directory_lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <array>
#include <charconv>

#include "nodes/adapters/posix/system_error.h"

namespace baton {
namespace {

// A directory that its parent has not synced can vanish in a power cut, with all the synced files in it.
Status create_durably(const std::filesystem::path& directory) {
  std::filesystem::path reached = directory.is_absolute() ? "/" : ".";
  for (const auto& part : directory.relative_path()) {
    const std::filesystem::path parent = reached;
    reached /= part;
    if (std::error_code unseen; std::filesystem::is_directory(reached, unseen)) continue;
    if (::mkdir(reached.c_str(), 0777) != 0 && errno != EEXIST) {
      return fail_with_errno("create the data directory", directory);
    }
    const FileDescriptor handle(::open(parent.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!handle.valid() || ::fsync(handle.get()) != 0) return fail_with_errno("sync", parent);
  }
  return {};
}

std::string describe_holder(const FileDescriptor& file) {
  std::array<char, 16> text{};
  int pid = 0;
  if (const ssize_t size = ::pread(file.get(), text.data(), text.size(), 0); size > 0) {
    std::from_chars(text.data(), text.data() + size, pid);
  }
  return pid > 0 ? fmt::format("process {}", pid) : "another process";
}

}  // namespace

Result<DirectoryLock> DirectoryLock::acquire(const std::filesystem::path& directory) {
  if (directory.empty()) return fail(Code::kInvalidArguments, "the data directory has an empty name");
  BATON_TRY(create_durably(directory));
  const std::filesystem::path path = directory / kFileName;
  FileDescriptor file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!file.valid()) return fail_with_errno("open", path);
  if (::flock(file.get(), LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return fail_with_errno("lock", path);
    return fail(Code::kBusy, "data directory {} is in use by {}; stop it, or choose another directory",
                directory.string(), describe_holder(file));
  }
  // The newline ends the number, whatever a longer one has left behind it. The number only serves a
  // message, so a full disk may go without it.
  const std::string pid = fmt::format("{}\n", ::getpid());
  if (::pwrite(file.get(), pid.data(), pid.size(), 0) < 0 && errno != ENOSPC && errno != EDQUOT)
    return fail_with_errno("write", path);
  return DirectoryLock(std::move(file));
}

}  // namespace baton
