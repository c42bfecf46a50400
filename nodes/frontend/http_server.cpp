#include "nodes/frontend/http_server.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <system_error>

#include "nodes/adapters/grpc/port.h"
#include "nodes/base/logging.h"

namespace baton::frontend {
namespace {

constexpr std::size_t kRefusedSockets = 64;
constexpr int kQuietMs = 1000;

tl::unexpected<Error> cannot_serve(const HostPort& address) {
  const std::string reason = std::generic_category().message(errno);
  return fail(Code::kUnavailable, "cannot serve HTTP on {}: {}", address.text(), reason);
}

bool enable(const FileDescriptor& socket, int level, int option) {
  const int on = 1;
  return setsockopt(socket.get(), level, option, &on, sizeof on) == 0;
}

Result<FileDescriptor> listen_on(const HostPort& numeric) {
  const addrinfo hints{.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  BATON_CHECK(getaddrinfo(numeric.host.c_str(), std::to_string(numeric.port).c_str(), &hints, &found) == 0);
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  FileDescriptor listener(socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (!listener.valid() || !enable(listener, SOL_SOCKET, SO_REUSEADDR) ||
      bind(listener.get(), found->ai_addr, found->ai_addrlen) != 0 || listen(listener.get(), SOMAXCONN) != 0)
    return cannot_serve(numeric);
  return listener;
}

}  // namespace

Result<std::unique_ptr<HttpServer>> HttpServer::start(const FrontendOptions& options, Budget& budget,
                                                      HttpHandler handler) {
  std::optional<security::TlsContext> tls;
  if (options.tls)
    BATON_TRY(security::TlsContext::make(*options.tls).map([&](const auto& made) { tls = made; }));
  const auto reservation = PortReservation::make(options.http_address);
  BATON_TRY(reservation);
  auto listener = listen_on(reservation->address());
  BATON_TRY(listener);
  FileDescriptor stop_event(eventfd(0, EFD_CLOEXEC));
  if (!stop_event.valid()) return cannot_serve(reservation->address());
  return std::unique_ptr<HttpServer>(new HttpServer(*std::move(listener), std::move(stop_event),
                                                    reservation->address().text(), options, budget,
                                                    std::move(handler), std::move(tls)));
}

HttpServer::HttpServer(FileDescriptor listener, FileDescriptor stop_event, std::string address,
                       const FrontendOptions& options, Budget& budget, HttpHandler handler,
                       std::optional<security::TlsContext> tls)
    : stop_event_(std::move(stop_event)),
      address_(std::move(address)),
      max_connections_(options.max_connections),
      context_{std::move(handler), budget, options.idle_timeout, stop_event_.get(), std::move(tls)},
      listener_(std::move(listener)),
      acceptor_([this] { accept_connections(); }) {}

void HttpServer::stop() {
  std::call_once(stopped_, [this] {
    BATON_CHECK(eventfd_write(stop_event_.get(), 1) == 0);
    acceptor_.join();
  });
}

void HttpServer::accept_connections() {
  std::array<pollfd, 2> watched{
      {{.fd = stop_event_.get(), .events = POLLIN}, {.fd = listener_.get(), .events = POLLIN}}};
  while (watched[0].revents == 0) {
    if (poll(watched.data(), watched.size(), refused_.empty() ? -1 : kQuietMs) == 0) refused_.clear();
    FileDescriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
    if (socket.valid()) {
      admit(std::move(socket));
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS) {
      logging::warn("cannot accept an HTTP connection: {}", std::generic_category().message(errno));
      refused_.clear();
      poll(watched.data(), 1, kQuietMs);  // The listener stays readable, so wait on the stop alone.
    }
  }
  listener_ = FileDescriptor(-1);
  refused_.clear();
  workers_.clear();
}

void HttpServer::admit(FileDescriptor socket) {
  workers_.remove_if([](const Worker& worker) { return worker.finished.load(); });
  if (workers_.size() >= max_connections_)
    return refuse(std::move(socket), too_many("HTTP connections", max_connections_));
  enable(socket, IPPROTO_TCP, TCP_NODELAY);
  Worker& worker = workers_.emplace_back();
  try {
    worker.thread = std::jthread([this, &worker, socket = std::move(socket)] {
      serve_connection(socket.get(), context_);
      worker.finished = true;
    });
  } catch (const std::system_error& error) {
    workers_.pop_back();
    logging::warn("dropped an HTTP connection, for want of a thread: {}", error.what());
  }
}

void HttpServer::refuse(FileDescriptor socket, const Error& error) {
  if (context_.tls) return;  // An answer would need a handshake, which this thread must not wait for.
  const HttpResponse response = error_response(error);
  const std::string bytes = response_head(response, false) + response.body;
  send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
  shutdown(socket.get(), SHUT_WR);
  // Kept open a while: a close would answer the request with a reset, which can destroy the refusal.
  if (refused_.size() == kRefusedSockets) refused_.pop_front();
  refused_.push_back(std::move(socket));
}

}  // namespace baton::frontend
