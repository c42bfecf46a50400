// Signed requests to one bucket, repeated while they fail for a passing cause. Blocking and thread-safe.
#pragma once

#include <atomic>

#include "nodes/adapters/s3/http.h"

namespace baton::s3 {

struct Request {
  std::string action;  // For messages, as in "cannot read NAME".
  std::string method;
  std::string name;  // An object's, under the store's prefix. Empty for the bucket.
  Fields query;
  Fields headers;
  std::string_view body;
  const char* document = nullptr;  // The root of the XML that a success must hold, if any.
  std::size_t object_bytes = 0;    // How much of an object the reply may hold.
  bool slow = false;               // The server may work on it for long, and in silence.
};

bool succeeded(const Reply& reply);
// As in NoSuchKey. Empty if the reply names none.
std::string error_code(const Reply& reply);

class Client {
 public:
  explicit Client(Settings settings) : settings_(std::move(settings)), http_(settings_) {}

  const Settings& settings() const { return settings_; }
  // s3://BUCKET/PREFIX at ENDPOINT
  std::string place() const;

  // A success, or a refusal that a repetition would not change. The server may carry a request out twice.
  Result<Reply> send(const Request& request);
  // A success.
  Result<Reply> demand(const Request& request);

  // Both are kUnavailable, name the place, and hold no secret.
  Error refusal(const Request& request, const Reply& reply) const;
  Error failure(const Request& request, std::string cause) const;

  // Until the server has shown that it lacks If-None-Match.
  bool takes_conditions() const { return takes_conditions_; }
  void stop_conditions();

 private:
  HttpRequest prepare(const Request& request) const;
  Result<Reply> attempt(const Request& request, HttpRequest http);

  const Settings settings_;
  Http http_;
  std::atomic<bool> takes_conditions_ = true;
};

}  // namespace baton::s3
