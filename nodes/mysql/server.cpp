#include "nodes/mysql/server.h"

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
#include "nodes/base/limits.h"
#include "nodes/base/logging.h"
#include "nodes/mysql/connection.h"
#include "nodes/mysql/framing.h"
#include "nodes/mysql/replies.h"

namespace baton::mysql {
namespace {

constexpr int kQuietMs = 1000;

tl::unexpected<Error> cannot_serve(const HostPort& address) {
  const int error = errno;
  return fail(error == EADDRINUSE ? Code::kBusy : Code::kUnavailable, "cannot serve MySQL clients on {}: {}",
              address.text(), std::generic_category().message(error));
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

Variables::Values variables_of(const Options& options) {
  const auto seconds = [](std::chrono::milliseconds time) {
    return std::to_string(std::chrono::ceil<std::chrono::seconds>(time).count());
  };
  return {{"interactive_timeout", seconds(options.idle_timeout)},
          {"max_allowed_packet", std::to_string(limits::kRequestBytes)},
          {"max_connections", std::to_string(options.max_connections)},
          {"net_read_timeout", seconds(options.stall_timeout)},
          {"net_write_timeout", seconds(options.stall_timeout)},
          {"version", server_version()},
          {"wait_timeout", seconds(options.idle_timeout)}};
}

// The server speaks first, so no unread request turns the close into a reset.
void turn_away(const FileDescriptor& socket, std::size_t limit) {
  std::string bytes;
  std::uint8_t sequence = 0;
  frame(early_error_message({kTooManyConnections, frontend::too_many("MySQL connections", limit).message}),
        sequence, bytes);
  send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

}  // namespace

Result<std::unique_ptr<Server>> Server::start(const Options& options) {
  std::optional<security::TlsContext> tls;
  if (options.tls)
    BATON_TRY(security::TlsContext::make(*options.tls).map([&](const auto& made) { tls = made; }));
  const auto reservation = PortReservation::make(options.address);
  BATON_TRY(reservation);
  auto listener = listen_on(reservation->address());
  BATON_TRY(listener);
  FileDescriptor stop_event(eventfd(0, EFD_CLOEXEC));
  if (!stop_event.valid()) return cannot_serve(reservation->address());
  std::unique_ptr<Shared> shared(
      new Shared{options, std::move(tls), stop_event.get(), variables_of(options)});
  return std::unique_ptr<Server>(new Server(*std::move(listener), std::move(stop_event),
                                            reservation->address().text(), std::move(shared)));
}

Server::Server(FileDescriptor listener, FileDescriptor stop_event, std::string address,
               std::unique_ptr<Shared> shared)
    : stop_event_(std::move(stop_event)),
      address_(std::move(address)),
      shared_(std::move(shared)),
      listener_(std::move(listener)),
      acceptor_([this] { accept_connections(); }) {}

Server::~Server() { stop(); }

void Server::stop() {
  std::call_once(stopped_, [this] {
    BATON_CHECK(eventfd_write(stop_event_.get(), 1) == 0);
    acceptor_.join();
  });
}

void Server::accept_connections() {
  std::array<pollfd, 2> watched{
      {{.fd = stop_event_.get(), .events = POLLIN}, {.fd = listener_.get(), .events = POLLIN}}};
  while (watched[0].revents == 0) {
    poll(watched.data(), watched.size(), -1);
    FileDescriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
    if (socket.valid()) {
      admit(std::move(socket));
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS) {
      logging::warn("cannot accept a MySQL connection: {}", std::generic_category().message(errno));
      poll(watched.data(), 1, kQuietMs);  // The listener stays readable, so wait on the stop alone.
    }
  }
  listener_ = FileDescriptor(-1);
  workers_.clear();
}

void Server::admit(FileDescriptor socket) {
  workers_.remove_if([](const Worker& worker) { return worker.finished.load(); });
  if (workers_.size() >= shared_->options.max_connections)
    return turn_away(socket, shared_->options.max_connections);
  enable(socket, IPPROTO_TCP, TCP_NODELAY);
  enable(socket, SOL_SOCKET, SO_KEEPALIVE);
  Worker& worker = workers_.emplace_back();
  try {
    worker.thread = std::jthread([this, &worker, socket = std::move(socket)] {
      serve_connection(socket.get(), *shared_);
      worker.finished = true;
    });
  } catch (const std::system_error& error) {
    workers_.pop_back();
    logging::warn("dropped a MySQL connection, for want of a thread: {}", error.what());
  }
}

}  // namespace baton::mysql
