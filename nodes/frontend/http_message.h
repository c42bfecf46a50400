// Requests and responses, as the routes see them. Plain values.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/frontend/budget/budget.h"
#include "nodes/security/role.h"

namespace baton::frontend {

// The headers that say where a request comes from, in lower case. Empty if they are missing.
struct Provenance {
  std::string host;
  std::string origin;
  std::string fetch_site;  // Sec-Fetch-Site.
  std::string user_agent;
};

struct HttpRequest {
  std::string method;
  std::string path;
  std::string query;            // Still percent-encoded.
  std::string content_type;     // In lower case, without parameters.
  std::string database;         // The header X-Greptime-DB-Name.
  std::string read_preference;  // The header X-Greptime-Read-Preference.
  std::string authorization;
  Provenance provenance;
  std::string body;  // Whole and inflated.
  // What the request may do, once it has been admitted. A stranger has no role, and only a small body.
  std::optional<security::Role> role;
  // Whether the peer has gone or the server is stopping. Cheap; only for the handler's own thread.
  std::function<bool()> abandoned;
  // Holds the body. The handler adds any copy that it makes.
  Budget::Share* body_bytes = nullptr;
  // For the handler to count a large answer against. Held until the answer has been sent.
  Quota::Share* answer_bytes = nullptr;
  std::string time_zone;  // The header X-Greptime-Timezone.
};

struct HttpResponse {
  int status = 200;
  std::string body;
  std::string allow;  // With status 405.
  std::string_view content_type = "application/json";
  std::string_view policy = "default-src 'none'; frame-ancestors 'none'";  // Content-Security-Policy.
  std::string_view location;                                               // With status 302.
};

struct HttpHandler {
  // Sees the head before the body is read, and sets the role. An error is the answer, and ends the
  // connection.
  std::function<Status(HttpRequest&)> admit;
  std::function<HttpResponse(const HttpRequest&)> answer;
};

HttpResponse error_response(const Error& error);

// The status line and the headers, with the blank line after them.
std::string response_head(const HttpResponse& response, bool keep_alive);

// The first value of `name` in a query string or a form, decoded as browsers do.
std::optional<std::string> form_value(std::string_view form, std::string_view name);

}  // namespace baton::frontend
