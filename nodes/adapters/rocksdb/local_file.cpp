#include "nodes/adapters/rocksdb/local_file.h"

#include <fcntl.h>
#include <unistd.h>

#include "nodes/base/error.h"

namespace baton::rocks {

LocalFile::LocalFile(const std::filesystem::path& directory)
    : path_(directory / fmt::format("{:016x}", random_token())) {
  std::error_code shows_on_writing;
  std::filesystem::create_directories(directory, shows_on_writing);
}

LocalFile::~LocalFile() { unlink(path_.c_str()); }

bool LocalFile::write(std::string_view bytes) const {
  const int fd = open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (fd < 0) return false;
  const bool whole = ::write(fd, bytes.data(), bytes.size()) == std::ssize(bytes);
  return close(fd) == 0 && whole;
}

bool LocalFile::read(std::uint64_t offset, std::span<char> buffer) const {
  const int fd = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return false;
  const bool whole =
      pread(fd, buffer.data(), buffer.size(), static_cast<off_t>(offset)) == std::ssize(buffer);
  close(fd);
  return whole;
}

std::uint64_t random_token() {
  std::uint64_t token = 0;
  BATON_CHECK(getentropy(&token, sizeof token) == 0);
  return token;
}

}  // namespace baton::rocks
