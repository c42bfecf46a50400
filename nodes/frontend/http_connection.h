// One HTTP connection, served by the calling thread.
#pragma once

#include <chrono>
#include <optional>

#include "nodes/frontend/http_message.h"
#include "nodes/security/tls_session.h"

namespace baton::frontend {

// What the connections of a server share.
struct HttpContext {
  HttpHandler handler;
  Budget& budget;
  std::chrono::milliseconds idle_timeout;
  int stop_fd;  // Readable once the server stops.
  std::optional<security::TlsContext> tls;
};

// Answers requests on the non-blocking `socket` until the peer leaves, stalls or breaks the protocol, or the
// server stops. The caller closes the socket.
void serve_connection(int socket, HttpContext& context);

}  // namespace baton::frontend
