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
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  const auto unreadable = [&](const char* cause) {
    return fail(Code::kInvalidArguments, "{}: line 1: {}", path.string(), cause);
  };
  if (text.find('\0') != std::string::npos) return unreadable("it is UTF-16, or not text; save it as UTF-8");
  if (text.find('\n') == std::string::npos && text.find('\r') < text.size() - 1)
    return unreadable("its lines end in CR alone; save it with LF or CRLF");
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
