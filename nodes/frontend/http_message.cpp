#include "nodes/frontend/http_message.h"

#include <algorithm>
#include <charconv>

#include "nodes/frontend/json/json.h"

namespace baton::frontend {
namespace {

int status_of(Code code) {
  if (is_retriable(code)) return 503;
  if (code == Code::kBadCredentials || code == Code::kNoCredentials) return 401;
  if (code == Code::kPermissionDenied) return 403;
  return code == Code::kInternal || code == Code::kDamaged || code == Code::kLogShort ? 500 : 400;
}

const char* reason_of(int status) {
  switch (status) {
    case 200:
      return "OK";
    case 204:
      return "No Content";
    case 302:
      return "Found";
    case 400:
      return "Bad Request";
    case 401:
      return "Unauthorized";
    case 403:
      return "Forbidden";
    case 404:
      return "Not Found";
    case 405:
      return "Method Not Allowed";
    case 503:
      return "Service Unavailable";
    default:
      return "Internal Server Error";
  }
}

std::string decode(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const char* const digits = text.data() + i + 1;
    if (text[i] == '%' && i + 2 < text.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      plain += static_cast<char>(byte);
      i += 2;
    } else {
      plain += text[i] == '+' ? ' ' : text[i];
    }
  }
  return plain;
}

}  // namespace

HttpResponse error_response(const Error& error) { return {status_of(error.code), json::error(error)}; }

std::string response_head(const HttpResponse& response, bool keep_alive) {
  std::string head = fmt::format("HTTP/1.1 {} {}\r\nConnection: {}\r\n", response.status,
                                 reason_of(response.status), keep_alive ? "keep-alive" : "close");
  if (response.status != 204) {
    head += fmt::format(
        "Content-Type: {}\r\nContent-Length: {}\r\nContent-Security-Policy: {}\r\n"
        "X-Content-Type-Options: nosniff\r\nCache-Control: no-store\r\n",
        response.content_type, response.body.size(), response.policy);
  }
  if (response.status == 401) head += "WWW-Authenticate: Basic realm=\"Baton\", charset=\"UTF-8\"\r\n";
  if (response.status == 503) head += "Retry-After: 1\r\n";
  if (!response.allow.empty()) head += fmt::format("Allow: {}\r\n", response.allow);
  if (!response.location.empty()) head += fmt::format("Location: {}\r\n", response.location);
  return head + "\r\n";
}

std::optional<std::string> form_value(std::string_view form, std::string_view name) {
  while (!form.empty()) {
    const std::string_view pair = form.substr(0, form.find('&'));
    form.remove_prefix(std::min(form.size(), pair.size() + 1));
    const std::string_view key = pair.substr(0, pair.find('='));
    if (decode(key) == name) return decode(pair.substr(std::min(pair.size(), key.size() + 1)));
  }
  return std::nullopt;
}

}  // namespace baton::frontend
