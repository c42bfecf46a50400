// A file under a fresh name on the node's own disk, removed with its owner. It holds no descriptor between
// calls, and is never synced. Blocking; once it is written, any thread may read it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

namespace baton::rocks {

class LocalFile {
 public:
  // Makes the directory if it has gone, but not the file.
  explicit LocalFile(const std::filesystem::path& directory);
  LocalFile(const LocalFile&) = delete;
  LocalFile& operator=(const LocalFile&) = delete;
  ~LocalFile();

  const std::string& path() const { return path_; }
  bool write(std::string_view bytes) const;
  // Fills all of `buffer`.
  bool read(std::uint64_t offset, std::span<char> buffer) const;

 private:
  std::string path_;
};

// From the operating system, since names must differ between processes.
std::uint64_t random_token();

}  // namespace baton::rocks
