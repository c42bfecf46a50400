// One connection to a test's own frontend, byte by byte, so that a test can send what no library would.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <string>

#include "nodes/adapters/grpc/port.h"
#include "nodes/adapters/posix/file_descriptor.h"

namespace baton::testing {

struct Reply {
  int status = 0;  // Zero if the connection closed first.
  std::string head;
  std::string body;
};

class HttpPeer {
 public:
  explicit HttpPeer(const std::string& address) : socket_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    const sockaddr_in to{.sin_family = AF_INET,
                         .sin_port = htons(HostPort::parse(address)->port),
                         .sin_addr = {htonl(INADDR_LOOPBACK)}};
    BATON_CHECK(connect(socket_.get(), reinterpret_cast<const sockaddr*>(&to), sizeof to) == 0);
  }

  void send(std::string_view bytes) { ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL); }

  Reply receive() {
    while (input_.find("\r\n\r\n") == std::string::npos)
      if (!fill()) return {};
    Reply reply{.status = std::stoi(input_.substr(9, 3)), .head = take(input_.find("\r\n\r\n") + 4)};
    constexpr std::string_view kLength = "Content-Length: ";
    const std::size_t at = reply.head.find(kLength);
    const std::size_t size = at == std::string::npos ? 0 : std::stoul(reply.head.substr(at + kLength.size()));
    while (input_.size() < size && fill()) continue;
    reply.body = take(size);
    return reply;
  }

  // Each of `headers` ends with CRLF.
  Reply ask(std::string_view method_and_target, std::string_view body = "", std::string_view headers = "") {
    send(fmt::format("{} HTTP/1.1\r\nHost: test\r\nContent-Length: {}\r\n{}\r\n{}", method_and_target,
                     body.size(), headers, body));
    return receive();
  }

 private:
  bool fill() {
    std::array<char, 4096> buffer;
    const ssize_t size = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (size > 0) input_.append(buffer.data(), size);
    return size > 0;
  }

  std::string take(std::size_t size) {
    std::string taken = input_.substr(0, size);
    input_.erase(0, size);
    return taken;
  }

  FileDescriptor socket_;
  std::string input_;
};

}  // namespace baton::testing
