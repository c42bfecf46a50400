#include "harness/cli/files.h"

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace baton::verify {

Result<std::string> read_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text;
  for (std::array<char, 1 << 16> block{}; file;) {
    file.read(block.data(), block.size());
    text.append(block.data(), file.gcount());
  }
  if (!file.eof())
    return fail(Code::kInvalidArguments, "cannot read {}: {}", path.string(), std::strerror(errno));
  return text;
}

Status write_file(const std::filesystem::path& path, const std::string& text) {
  std::error_code reported_below;
  std::filesystem::create_directories(path.parent_path(), reported_below);
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (!file) return fail(Code::kInvalidArguments, "cannot write {}: {}", path.string(), std::strerror(errno));
  return {};
}

}  // namespace baton::verify
