// What the connections of one server share. Thread-safe.
#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <optional>

#include "nodes/mysql/options.h"
#include "nodes/mysql/roster.h"
#include "nodes/mysql/variables.h"
#include "nodes/security/password_key.h"
#include "nodes/security/tls_session.h"

namespace baton::mysql {

struct Shared {
  const Options options;
  const std::optional<security::TlsContext> tls;
  const int stop_fd;  // Readable once the server stops.
  const Variables::Values variables;

  security::PasswordKey password_key;
  Roster roster;
  const std::chrono::steady_clock::time_point started = std::chrono::steady_clock::now();
  std::atomic<std::uint32_t> last_id = 0;
  std::atomic<std::uint64_t> requests = 0;

  std::int64_t uptime_seconds() const {
    return std::chrono::floor<std::chrono::seconds>(std::chrono::steady_clock::now() - started).count();
  }
};

}  // namespace baton::mysql
