// Errors of system calls. Any thread.
#pragma once

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "nodes/base/error.h"

namespace baton {

// "cannot `verb` `path`", with the reason that errno holds.
inline tl::unexpected<Error> fail_with_errno(const char* verb, const std::filesystem::path& path) {
  const std::string reason = std::generic_category().message(errno);
  return fail(Code::kUnavailable, "cannot {} {}: {}", verb, path.string(), reason);
}

}  // namespace baton
