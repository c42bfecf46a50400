// What the MySQL port takes from its frontend. The functions run on many threads at once.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>

#include "nodes/frontend/budget/budget.h"
#include "nodes/security/credentials.h"
#include "nodes/security/tls.h"
#include "nodes/sql/session.h"

namespace baton::mysql {

struct Options {
  std::string address;
  std::size_t max_connections;
  frontend::Budget& budget;                 // For requests, their rows, prepared statements and long data.
  std::chrono::milliseconds stall_timeout;  // To sign in, and within a request or an answer.
  std::chrono::milliseconds idle_timeout;   // Between commands.
  std::optional<security::Tls> tls;         // If there is one, every connection must use it.

  bool has_users;
  // Called for each command, so that a change of the users reaches open connections.
  std::function<Result<security::Role>(const security::Credentials&)> authenticate;
  std::function<sql::Session()> new_session;
  // Fails once statements must stop.
  std::function<Status()> check_running;
  // Told of each query and execution, once it has ended. It may be empty.
  std::function<void(std::chrono::steady_clock::duration took, std::optional<Code> error)> on_request;
  // Told of each sign-in that fails. It may be empty.
  std::function<void(Code error)> on_refused_sign_in;
};

}  // namespace baton::mysql
