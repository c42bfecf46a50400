// Whole text files.
#pragma once

#include <filesystem>
#include <string>

#include "nodes/base/error.h"

namespace baton::verify {

Result<std::string> read_file(const std::filesystem::path& path);
// Makes the folders above it.
Status write_file(const std::filesystem::path& path, const std::string& text);

}  // namespace baton::verify
