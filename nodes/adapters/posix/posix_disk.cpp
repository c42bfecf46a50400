#include "nodes/adapters/posix/posix_disk.h"

#include <fcntl.h>
#include <sys/statvfs.h>

#include <algorithm>

#include "nodes/adapters/posix/system_error.h"

namespace baton {
namespace {

constexpr std::size_t kOpenFiles = 64;

}  // namespace

Result<std::unique_ptr<PosixDisk>> PosixDisk::open(const std::filesystem::path& directory) {
  auto lock = DirectoryLock::acquire(directory);
  BATON_TRY(lock);
  FileDescriptor handle(::open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!handle.valid()) return fail_with_errno("open", directory);
  return std::unique_ptr<PosixDisk>(new PosixDisk(directory, std::move(*lock), std::move(handle)));
}

Result<std::vector<Disk::File>> PosixDisk::list() {
  std::vector<File> files;
  try {
    for (const auto& entry : std::filesystem::directory_iterator(directory_)) {
      std::string name = entry.path().filename();
      if (!entry.is_regular_file() || name == DirectoryLock::kFileName) continue;
      files.push_back({std::move(name), entry.file_size()});
    }
  } catch (const std::filesystem::filesystem_error& error) {
    return fail(Code::kUnavailable, "cannot list {}: {}", directory_.string(), error.code().message());
  }
  std::ranges::sort(files, {}, &File::name);
  return files;
}

Status PosixDisk::create(const std::string& name) {
  if (files_.contains(name)) return fail(Code::kUnavailable, "cannot create {}: it exists", describe(name));
  BATON_TRY(open_file(name, O_CREAT | O_EXCL));
  return {};
}

Status PosixDisk::remove(const std::string& name) {
  files_.erase(name);
  if (::unlinkat(handle_.get(), name.c_str(), 0) != 0) return fail_with_errno("remove", directory_ / name);
  return {};
}

Status PosixDisk::sync_directory() {
  if (::fsync(handle_.get()) != 0) return fail_with_errno("sync", directory_);
  return {};
}

Result<std::string> PosixDisk::read(const std::string& name, std::uint64_t offset, std::size_t size) {
  const auto file = open_file(name);
  BATON_TRY(file);
  std::string bytes(size, '\0');
  std::size_t done = 0;
  while (done < size) {
    const ssize_t count =
        ::pread((*file)->descriptor.get(), &bytes[done], size - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return fail_with_errno("read", directory_ / name);
    if (count == 0) break;
    done += count;
  }
  bytes.resize(done);
  return bytes;
}

Status PosixDisk::write(const std::string& name, std::uint64_t offset, std::string_view bytes) {
  const auto file = open_file(name);
  BATON_TRY(file);
  (*file)->unsynced = true;
  while (!bytes.empty()) {
    const ssize_t count =
        ::pwrite((*file)->descriptor.get(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return fail_with_errno("write", directory_ / name);
    bytes.remove_prefix(count);
    offset += count;
  }
  return {};
}

Status PosixDisk::truncate(const std::string& name, std::uint64_t size) {
  const auto file = open_file(name);
  BATON_TRY(file);
  (*file)->unsynced = true;
  if (::ftruncate((*file)->descriptor.get(), static_cast<off_t>(size)) != 0) {
    return fail_with_errno("truncate", directory_ / name);
  }
  return {};
}

Status PosixDisk::sync(const std::string& name) {
  const auto file = open_file(name);
  BATON_TRY(file);
  if (::fdatasync((*file)->descriptor.get()) != 0) return fail_with_errno("sync", directory_ / name);
  (*file)->unsynced = false;
  return {};
}

std::optional<Disk::Space> PosixDisk::space() {
  struct statvfs found{};
  if (::fstatvfs(handle_.get(), &found) != 0 || found.f_blocks == 0) return std::nullopt;
  return Space{.total = found.f_blocks * found.f_frsize, .free = found.f_bavail * found.f_frsize};
}

Status PosixDisk::allocate(const std::string& name, std::uint64_t offset, std::uint64_t size) {
  const auto file = open_file(name);
  BATON_TRY(file);
  while (size > 0 && ::fallocate((*file)->descriptor.get(), FALLOC_FL_KEEP_SIZE, static_cast<off_t>(offset),
                                 static_cast<off_t>(size)) != 0) {
    if (errno == EOPNOTSUPP || errno == ENOSYS) break;
    if (errno != EINTR) return fail_with_errno("make room in", directory_ / name);
  }
  return {};
}

Result<PosixDisk::OpenFile*> PosixDisk::open_file(const std::string& name, int extra_flags) {
  if (const auto it = files_.find(name); it != files_.end()) return &it->second;
  // A file with unsynced writes stays open: a later descriptor might not hear of a failed write-back.
  if (files_.size() >= kOpenFiles) {
    std::erase_if(files_, [](const auto& file) { return !file.second.unsynced; });
  }
  FileDescriptor descriptor(::openat(handle_.get(), name.c_str(), O_RDWR | O_CLOEXEC | extra_flags, 0666));
  if (!descriptor.valid()) return fail_with_errno(extra_flags == 0 ? "open" : "create", directory_ / name);
  return &files_.emplace(name, OpenFile{std::move(descriptor)}).first->second;
}

}  // namespace baton
