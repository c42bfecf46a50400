#include "nodes/adapters/s3/client.h"

#include <algorithm>
#include <array>
#include <ctime>
#include <random>
#include <thread>

#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/s3/xml.h"
#include "nodes/base/logging.h"

namespace baton::s3 {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr std::size_t kDocumentBytes = std::size_t{8} << 20;  // A page of the longest keys is under 4 MiB.
constexpr std::size_t kCauseBytes = 500;
constexpr int kSlowFactor = 6;
constexpr milliseconds kLongestPause{2'000};
constexpr milliseconds kPauseStep{20};

bool is_among(std::string_view code, std::initializer_list<std::string_view> codes) {
  return std::ranges::find(codes, code) != codes.end();
}

bool is_passing(const Reply& reply) {
  if (reply.status >= 500) return reply.status != 501;
  if (reply.status == 408 || reply.status == 429) return true;
  // The last three say that the body was changed on its way.
  return is_among(error_code(reply),
                  {"RequestTimeout", "SlowDown", "OperationAborted", "ConditionalRequestConflict",
                   "IncompleteBody", "BadDigest", "XAmzContentSHA256Mismatch"});
}

std::string remedy(const Reply& reply) {
  const std::string code = error_code(reply);
  if (code == "NoSuchBucket") return "the bucket does not exist: create it, or correct the URL";
  if (code == "RequestTimeTooSkewed") {
    return fmt::format("this machine's clock is too far from the server's, which reads {}: set it",
                       reply.header("date"));
  }
  if (is_among(code, {"InvalidAccessKeyId", "SignatureDoesNotMatch"})) {
    return "the credentials were refused: check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY";
  }
  if (is_among(code, {"ExpiredToken", "InvalidToken", "TokenRefreshRequired"})) {
    return "the credentials were refused: restart with a fresh AWS_SESSION_TOKEN";
  }
  if (reply.status == 401 || reply.status == 403) {
    return "the credentials were refused: let them list the bucket, and get, put and delete its objects";
  }
  if (reply.status / 100 == 3 || code == "AuthorizationHeaderMalformed") {
    const std::string region = reply.header("x-amz-bucket-region");
    return fmt::format("set AWS_REGION to {}", region.empty() ? "the bucket's region" : region);
  }
  return code.empty() && reply.status < 500 ? "check that the endpoint serves S3" : "check the server";
}

std::string describe(const Reply& reply) {
  std::string text = fmt::format("HTTP {}", reply.status);
  if (const std::string code = error_code(reply); !code.empty()) text += " " + code;
  if (const auto message = xml_field(reply.body, "Error", "Message"); message && !message->empty()) {
    text += fmt::format(" ({})", *message);
  }
  return text + "; " + remedy(reply);
}

std::string timestamp() {
  const std::time_t now = std::time(nullptr);
  std::tm utc{};
  gmtime_r(&now, &utc);
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%Y%m%dT%H%M%SZ", &utc)};
}

// For between half of `longest` and all of it, so that the nodes that failed together do not return together.
void pause(milliseconds longest) {
  std::random_device random;
  const auto until = Clock::now() + milliseconds(std::uniform_int_distribution(longest.count() / 2,
                                                                               longest.count())(random));
  while (Clock::now() < until && !caller_gave_up()) {
    std::this_thread::sleep_until(std::min(until, Clock::now() + kPauseStep));
  }
}

}  // namespace

bool succeeded(const Reply& reply) { return reply.status / 100 == 2; }

std::string error_code(const Reply& reply) { return xml_field(reply.body, "Error", "Code").value_or(""); }

std::string Client::place() const {
  return fmt::format("s3://{}/{} at {}", settings_.bucket, settings_.prefix, settings_.endpoint());
}

Result<Reply> Client::send(const Request& request) {
  const Limits& limits = settings_.limits;
  const HttpRequest http = prepare(request);
  const auto deadline = Clock::now() + limits.retry_for;
  milliseconds longest_pause = limits.first_pause;
  for (int attempts = 1; !caller_gave_up(); ++attempts) {
    Result<Reply> reply = attempt(request, http);
    if (reply) return reply;
    if (caller_gave_up()) break;
    if (!is_retriable(reply.error().code) || attempts >= limits.attempts || Clock::now() >= deadline) {
      if (attempts > 1) reply.error().message += fmt::format(" (tried {} times)", attempts);
      return fail(failure(request, reply.error().message));
    }
    pause(longest_pause);
    longest_pause = std::min(2 * longest_pause, kLongestPause);
  }
  return fail(failure(request, "the work was cancelled"));
}

Result<Reply> Client::demand(const Request& request) {
  Result<Reply> reply = send(request);
  if (reply && !succeeded(*reply)) return fail(refusal(request, *reply));
  return reply;
}

Error Client::refusal(const Request& request, const Reply& reply) const {
  return failure(request, describe(reply));
}

Error Client::failure(const Request& request, std::string cause) const {
  // A server's words can quote the request.
  for (const std::string* secret : {&settings_.credentials.session_token, &settings_.credentials.secret}) {
    if (secret->empty()) continue;
    for (std::size_t at = cause.find(*secret); at != std::string::npos; at = cause.find(*secret, at + 1)) {
      cause.replace(at, secret->size(), "*");
    }
  }
  std::ranges::replace_if(cause, [](unsigned char letter) { return letter < ' '; }, ' ');
  return {Code::kUnavailable,
          fmt::format("cannot {}{}{} in {}: {}", request.action, request.name.empty() ? "" : " ",
                      request.name, place(), cause.substr(0, kCauseBytes))};
}

void Client::stop_conditions() {
  if (!takes_conditions_.exchange(false)) return;
  logging::info("{} does not take If-None-Match, so each write first asks whether its name is free", place());
}

// All that the attempts share.
HttpRequest Client::prepare(const Request& request) const {
  HttpRequest http{.method = request.method,
                   .headers = request.headers,
                   .body = request.body,
                   .silence = settings_.limits.silence * (request.slow ? kSlowFactor : 1),
                   .reply_bytes = kDocumentBytes + request.object_bytes};
  http.headers["host"] = settings_.host;
  http.headers["x-amz-content-sha256"] = sha256_hex(request.body);
  if (const std::string& token = settings_.credentials.session_token; !token.empty()) {
    http.headers["x-amz-security-token"] = token;
  }
  if (request.method == "PUT" || request.method == "POST") {
    http.headers.try_emplace("content-type", "application/octet-stream");
  }
  if (request.method == "PUT") {
    if (std::string md5 = md5_base64(request.body); !md5.empty())
      http.headers["content-md5"] = std::move(md5);
  }
  return http;
}

Result<Reply> Client::attempt(const Request& request, HttpRequest http) {
  std::string path = settings_.root;
  if (!request.name.empty() || path.empty()) path += "/";
  if (!request.name.empty()) path += encode_path(settings_.prefix + request.name);
  const std::string query = encode_query(request.query);
  http.url = fmt::format("{}{}{}{}", settings_.endpoint(), path, query.empty() ? "" : "?", query);
  http.headers["x-amz-date"] = timestamp();
  std::string signature =
      authorization(settings_.credentials, settings_.region, http.method, path, query, http.headers);
  http.headers["authorization"] = std::move(signature);

  Result<Reply> reply = http_.exchange(http);
  BATON_TRY(reply);
  // A server that has sent its status before it fails can only put the error in the body.
  const bool failed = succeeded(*reply)
                          ? request.document != nullptr && !xml_field(reply->body, request.document, "")
                          : is_passing(*reply);
  if (failed) return fail({Code::kUnavailable, describe(*reply)});
  return reply;
}

}  // namespace baton::s3
