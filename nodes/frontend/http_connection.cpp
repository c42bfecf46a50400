#include "nodes/frontend/http_connection.h"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "nodes/frontend/request_reader.h"

namespace baton::frontend {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

constexpr milliseconds kLinger{2000};
// Also how long a client that has closed only its sending side has for its answer.
constexpr milliseconds kAbandonCheckInterval{250};
// So that a large answer is never held twice.
constexpr std::size_t kSealedBytes = 64 << 10;

class Connection {
 public:
  Connection(int socket, HttpContext& context) : socket_(socket), context_(context) {}

  void serve() {
    if (context_.tls && !start_tls()) return;
    while (serve_one()) continue;
    close_tls();
  }

 private:
  // The handshake itself runs as the first request is read, under the deadline of its head.
  bool start_tls() {
    char first = 0;
    if (!wait(POLLIN, idle_deadline()) || recv(socket_, &first, 1, MSG_PEEK) != 1) return false;
    if (!security::starts_tls(first)) {
      refuse({Code::kInvalidArguments, "this port takes only TLS; use https://"});
      return false;
    }
    tls_.emplace(*context_.tls);
    return true;
  }

  // It waits for nothing, since the peer may be one that has stopped reading.
  void close_tls() {
    if (!tls_) return;
    tls_->close();
    const std::string farewell = tls_->take_output();
    send(socket_, farewell.data(), farewell.size(), MSG_NOSIGNAL);
    tls_.reset();
  }

  // False when the connection is finished.
  bool serve_one() {
    std::optional<RequestReader> reader(std::in_place, context_.budget, context_.handler.admit);
    const Result<bool> arrived = receive_request(*reader);
    if (!arrived) {
      reader.reset();
      refuse(arrived.error());
    }
    if (!arrived.value_or(false)) return false;
    HttpRequest& request = reader->request();
    next_check_ = Clock::now() + kAbandonCheckInterval;
    request.abandoned = [this] { return abandoned(); };
    Quota::Share answer_bytes(context_.budget.total());
    request.answer_bytes = &answer_bytes;
    const HttpResponse response = context_.handler.answer(request);
    const bool keep_alive = reader->keep_alive();
    const bool with_body = request.method != "HEAD";
    reader.reset();
    return respond(response, keep_alive, with_body) && keep_alive;
  }

  // False if no whole request came.
  Result<bool> receive_request(RequestReader& reader) {
    // The head has one deadline, so that a trickle of bytes cannot hold the connection.
    Clock::time_point deadline = idle_deadline();
    bool invited = false;
    for (;;) {
      BATON_TRY(reader.read(input_));
      if (reader.is_done()) return true;
      if (reader.has_head()) {
        deadline = idle_deadline();
        if (reader.expects_continue() && !std::exchange(invited, true) &&
            !send_all("HTTP/1.1 100 Continue\r\n\r\n", 0))
          return false;
      }
      if (!receive(deadline)) return false;
    }
  }

  bool respond(const HttpResponse& response, bool keep_alive, bool with_body) {
    const std::string_view body = with_body ? response.body : std::string_view();
    return send_all(response_head(response, keep_alive), body.empty() ? 0 : MSG_MORE) && send_all(body, 0);
  }

  // Closing with unread input sends a reset, which can destroy the refusal before the peer has read it.
  void refuse(const Error& error) {
    respond(error_response(error), false, true);
    close_tls();
    shutdown(socket_, SHUT_WR);
    const Clock::time_point deadline = Clock::now() + kLinger;
    while (receive(deadline)) input_.clear();
  }

  bool receive(Clock::time_point deadline) {
    std::array<char, 64 << 10> buffer;
    while (!(tls_ && tls_->is_closed_by_peer()) && wait(POLLIN, deadline)) {
      const ssize_t size = recv(socket_, buffer.data(), buffer.size(), 0);
      if (size > 0) return take({buffer.data(), static_cast<std::size_t>(size)});
      if (size == 0 || !may_retry()) return false;
    }
    return false;
  }

  bool take(std::string_view bytes) {
    if (!tls_) {
      input_ += bytes;
      return true;
    }
    const Status opened = tls_->receive(bytes, input_);
    return send_raw(tls_->take_output(), 0) && opened;
  }

  bool send_all(std::string_view bytes, int flags) {
    if (!tls_) return send_raw(bytes, flags);
    for (std::size_t at = 0; at < bytes.size(); at += kSealedBytes) {
      if (!tls_->send(bytes.substr(at, kSealedBytes)) || !send_raw(tls_->take_output(), flags)) return false;
    }
    return true;
  }

  bool send_raw(std::string_view bytes, int flags) {
    while (!bytes.empty()) {
      const ssize_t size = send(socket_, bytes.data(), bytes.size(), flags | MSG_NOSIGNAL);
      if (size >= 0) {
        bytes.remove_prefix(size);
      } else if (!may_retry() || !wait(POLLOUT, idle_deadline())) {
        return false;
      }
    }
    return true;
  }

  // False once the deadline has passed or the server stops.
  bool wait(short events, Clock::time_point deadline) const {
    for (;;) {
      const std::int64_t left_ms = std::chrono::ceil<milliseconds>(deadline - Clock::now()).count();
      if (left_ms <= 0) return false;
      auto watched = watch(events);
      if (poll(watched.data(), watched.size(), static_cast<int>(std::min<std::int64_t>(left_ms, INT_MAX))) >
          0)
        return watched[1].revents == 0;
    }
  }

  bool abandoned() {
    if (abandoned_ || Clock::now() < next_check_) return abandoned_;
    next_check_ = Clock::now() + kAbandonCheckInterval;
    auto watched = watch(POLLRDHUP);
    abandoned_ = poll(watched.data(), watched.size(), 0) > 0;
    return abandoned_;
  }

  std::array<pollfd, 2> watch(short events) const {
    return {{{.fd = socket_, .events = events}, {.fd = context_.stop_fd, .events = POLLIN}}};
  }
  Clock::time_point idle_deadline() const { return Clock::now() + context_.idle_timeout; }
  static bool may_retry() { return errno == EAGAIN || errno == EINTR; }

  const int socket_;
  HttpContext& context_;
  std::optional<security::TlsSession> tls_;
  std::string input_;
  Clock::time_point next_check_;
  bool abandoned_ = false;
};

}  // namespace

void serve_connection(int socket, HttpContext& context) { Connection(socket, context).serve(); }

}  // namespace baton::frontend
