#pragma once

#include <cstdlib>
#include <filesystem>
#include <string>

#include "nodes/base/error.h"

namespace baton::testing {

// A fresh directory, removed with its owner.
class TempDir {
 public:
  TempDir() {
    std::string name = std::filesystem::temp_directory_path() / "baton-test-XXXXXX";
    BATON_CHECK(mkdtemp(name.data()) != nullptr);
    path_ = name;
  }
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace baton::testing
