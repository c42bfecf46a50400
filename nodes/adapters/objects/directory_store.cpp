#include "nodes/adapters/objects/directory_store.h"

#include <fcntl.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <limits>
#include <random>

#include "nodes/adapters/objects/names.h"

namespace baton {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kMarker = ".baton-objects";
constexpr std::string_view kFormat = "baton objects 1\n";
constexpr std::size_t kIdentityBytes = 24;  // On the marker's second line.
constexpr std::string_view kUploads = ".uploads";
// Other processes upload here too, so only its age tells that a file was abandoned.
constexpr std::chrono::hours kAbandonedAfter{1};
constexpr int kFolderAttempts = 5;
constexpr ssize_t kCopyBytes = 2 << 20;

auto failed(std::string_view action, const fs::path& path, int error = errno) {
  return fail(Code::kUnavailable, "cannot {} {}: {}; check the object directory's disk and permissions",
              action, path.string(), std::generic_category().message(error));
}

class File {
 public:
  File(const fs::path& path, int flags) : fd_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    if (fd_ >= 0) close(fd_);
  }

  explicit operator bool() const { return fd_ >= 0; }
  int fd() const { return fd_; }

 private:
  int fd_;
};

Status sync_directory(const fs::path& path) {
  const File directory(path, O_RDONLY | O_DIRECTORY);
  if (!directory || fsync(directory.fd()) != 0) return failed("sync", path);
  return {};
}

std::string random_name() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}", random(), random(), random());
}

// A new file under a private name, which goes with this object.
class Upload {
 public:
  explicit Upload(const fs::path& root)
      : path_(root / kUploads / random_name()), file_(path_, O_WRONLY | O_CREAT | O_EXCL), error_(errno) {}
  ~Upload() {
    if (file_) unlink(path_.c_str());
  }

  Status write(std::string_view text) const {
    if (!file_) return failed("create", path_, error_);
    if (::write(file_.fd(), text.data(), text.size()) != std::ssize(text)) return failed("write", path_);
    return {};
  }

  Status copy(const fs::path& source) const {
    if (!file_) return failed("create", path_, error_);
    const File input(source, O_RDONLY);
    if (!input) return failed("open", source);
    for (;;) {
      const ssize_t copied = sendfile(file_.fd(), input.fd(), nullptr, kCopyBytes);
      // A piece at a time, so that a log on the same disk never syncs behind a whole object. A failure that
      // this reports would not be reported again.
      if (copied == kCopyBytes &&
          sync_file_range(file_.fd(), 0, 0, SYNC_FILE_RANGE_WRITE | SYNC_FILE_RANGE_WAIT_AFTER) != 0 &&
          errno != ENOSYS && errno != EOPNOTSUPP)
        return failed("write", path_);
      if (copied == 0) return {};
      if (copied < 0 && errno != EINTR) return failed("write", path_);
    }
  }

  enum class Outcome { kCreated, kExists, kNoFolder };

  // Unlike a rename, a link never replaces `target`, even over NFS.
  Result<Outcome> publish(const fs::path& target) const {
    if (fsync(file_.fd()) != 0) return failed("sync", path_);
    if (link(path_.c_str(), target.c_str()) != 0) {
      if (errno == EEXIST) return Outcome::kExists;
      if (errno == ENOENT) return Outcome::kNoFolder;
      return failed("create", target);
    }
    BATON_TRY(sync_directory(target.parent_path()));
    return Outcome::kCreated;
  }

 private:
  fs::path path_;
  File file_;
  int error_;
};

// Stops short only at the end of the file.
Result<std::size_t> read_at(const File& file, const fs::path& path, std::uint64_t offset,
                            std::span<char> buffer) {
  if (offset > std::numeric_limits<off_t>::max() - buffer.size()) return 0;
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const ssize_t count =
        pread(file.fd(), buffer.data() + filled, buffer.size() - filled, static_cast<off_t>(offset + filled));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) return failed("read", path);
    if (count > 0) filled += static_cast<std::size_t>(count);
  }
  return filled;
}

bool is_absent(int error) { return error == ENOENT || error == ENOTDIR; }

}  // namespace

Result<std::unique_ptr<DirectoryStore>> DirectoryStore::open(const fs::path& path) {
  if (path.empty()) return fail(Code::kInvalidArguments, "the object directory's path is empty; name one");
  std::error_code error;
  const fs::path root = fs::absolute(path, error);
  if (error) return failed("find", path, error.value());
  fs::path existing = root;
  while (existing.has_relative_path() && !fs::exists(existing, error)) existing = existing.parent_path();
  fs::create_directories(root, error);
  if (error) return failed("create", root, error.value());
  for (fs::path made = root; made != existing; made = made.parent_path()) {
    BATON_TRY(sync_directory(made.parent_path()));
  }

  std::unique_ptr<DirectoryStore> store(new DirectoryStore(root));
  BATON_TRY(store->check_format());
  store->sweep_uploads();
  return store;
}

Status DirectoryStore::put(const std::string& name, const fs::path& source) {
  BATON_TRY(check_object_name(name));
  BATON_TRY(check_present());
  sweep_uploads();
  BATON_TRY(make_parents(fs::path(kUploads) / ""));
  const Upload upload(root_);
  BATON_TRY(upload.copy(source));
  // Removing a folder's last object removes the folder, and can do so between these two calls.
  for (int attempt = 0; attempt < kFolderAttempts; ++attempt) {
    BATON_TRY(make_parents(name));
    const auto outcome = upload.publish(root_ / name);
    BATON_TRY(outcome);
    if (*outcome == Upload::Outcome::kCreated) return {};
    if (*outcome == Upload::Outcome::kExists)
      return fail(Code::kInvalidArguments, "object {} exists, and is never written twice", name);
  }
  return failed("create", root_ / name, ENOENT);
}

Status DirectoryStore::read(const std::string& name, std::uint64_t offset, std::span<char> buffer) {
  BATON_TRY(check_object_name(name));
  const fs::path path = root_ / name;
  const File file(path, O_RDONLY);
  if (!file) {
    if (!is_absent(errno)) return failed("open", path);
    BATON_TRY(check_present());
    return fail(Code::kDamaged, "object {} is missing from {}", name, root_.string());
  }
  const auto filled = read_at(file, path, offset, buffer);
  BATON_TRY(filled);
  if (*filled == buffer.size()) return {};
  return fail(Code::kDamaged, "object {} is too short to hold {} bytes at offset {}", name, buffer.size(),
              offset);
}

Result<std::vector<std::string>> DirectoryStore::list(const std::string& prefix) {
  BATON_TRY(check_object_prefix(prefix));
  BATON_TRY(check_present());
  const fs::path folder = root_ / prefix;
  std::vector<std::string> names;
  std::error_code error;
  fs::recursive_directory_iterator entry(folder, error);
  if (is_absent(error.value())) return names;
  for (; !error && entry != fs::end(entry); entry.increment(error)) {
    std::string name = prefix + entry->path().lexically_relative(folder).string();
    std::error_code removed_meanwhile;
    if (is_object_name(name) && entry->is_regular_file(removed_meanwhile)) names.push_back(std::move(name));
  }
  if (error) return failed("list", folder, error.value());
  std::ranges::sort(names);
  return names;
}

// Not synced: an object that a crash brings back is only garbage, and is collected again.
Status DirectoryStore::remove(const std::string& name) {
  BATON_TRY(check_object_name(name));
  const fs::path path = root_ / name;
  if (unlink(path.c_str()) == 0) {
    if (name.find('/') != std::string::npos) rmdir(path.parent_path().c_str());
    return {};
  }
  if (!is_absent(errno)) return failed("remove", path);
  return check_present();
}

Status DirectoryStore::check_format() {
  const fs::path path = root_ / kMarker;
  if (access(path.c_str(), F_OK) != 0) {
    BATON_TRY(make_parents(fs::path(kUploads) / ""));
    const Upload upload(root_);
    BATON_TRY(upload.write(fmt::format("{}{}\n", kFormat, random_name())));
    BATON_TRY(upload.publish(path));
  }
  const File marker(path, O_RDONLY);
  if (!marker) return failed("open", path);
  std::array<char, kFormat.size() + kIdentityBytes> text{};
  const auto size = read_at(marker, path, 0, text);
  BATON_TRY(size);
  if (const std::string_view found(text.data(), *size); found.starts_with(kFormat)) {
    identity_ = found.substr(kFormat.size());
    return {};
  }
  return fail(Code::kDamaged, "{} names an unknown format; use the version of Baton that wrote it",
              path.string());
}

// An unmounted share must not pass for an empty store, nor take objects that no other node can see.
Status DirectoryStore::check_present() const {
  const fs::path path = root_ / kMarker;
  if (access(path.c_str(), F_OK) != 0) return failed("find", path);
  return {};
}

// Syncs even a folder that exists, since whoever made it may have died before its own sync.
Status DirectoryStore::make_parents(const fs::path& name) const {
  fs::path parent = root_;
  for (const fs::path& part : name.parent_path()) {
    const fs::path folder = parent / part;
    if (mkdir(folder.c_str(), 0777) != 0 && errno != EEXIST) return failed("create", folder);
    if (part != kUploads) BATON_TRY(sync_directory(parent));
    parent = folder;
  }
  return {};
}

void DirectoryStore::sweep_uploads() {
  const auto now = std::chrono::steady_clock::now();
  auto due = next_sweep_.load();
  if (now < due || !next_sweep_.compare_exchange_strong(due, now + kAbandonedAfter)) return;
  const auto oldest_kept = fs::file_time_type::clock::now() - kAbandonedAfter;
  std::error_code error;
  for (fs::directory_iterator entry(root_ / kUploads, error); !error && entry != fs::end(entry);
       entry.increment(error)) {
    std::error_code gone;
    if (entry->last_write_time(gone) < oldest_kept && !gone) fs::remove(entry->path(), gone);
  }
}

}  // namespace baton
