// Messages over one non-blocking socket, in plain text or under TLS. One thread.
//
// Every wait has a deadline, and ends when the server stops. Once a send has failed, all else fails too.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/mysql/shared.h"

namespace baton::mysql {

class Deframer;

class Channel {
 public:
  using Clock = std::chrono::steady_clock;

  // The caller closes the socket afterwards.
  Channel(int socket, Shared& shared) : socket_(socket), shared_(shared) {}

  // The next message of an exchange with a peer that has yet to sign in. It is small, and whole by
  // `deadline`.
  Outcome<std::string> receive_reply(Clock::time_point deadline);
  // The first message of a new exchange, whose bytes are charged to `held`. It waits for room there.
  Outcome<std::string> receive_command(std::chrono::seconds idle_timeout, frontend::Budget::Share& held);

  // Queues a message, and sends the queue if it is long.
  void send(std::string_view message);
  void flush();
  bool is_broken() const { return broken_; }

  Outcome<> start_tls();
  bool has_tls() const { return tls_.has_value(); }
  // Whether the peer has closed its end. It does not wait.
  bool peer_left() const;
  // Sends what is queued, and gives the peer a moment to read it.
  void close();

 private:
  Outcome<std::string> receive(std::size_t max_bytes, Clock::time_point deadline,
                               frontend::Budget::Share* held);
  Status charge(frontend::Budget::Share& held, Deframer& deframer) const;
  bool fill(Clock::time_point deadline);
  bool take(std::string_view bytes);
  void send_raw(std::string_view bytes);
  bool wait(short events, Clock::time_point deadline) const;
  Clock::time_point stall_deadline() const { return Clock::now() + shared_.options.stall_timeout; }

  const int socket_;
  Shared& shared_;
  std::optional<security::TlsSession> tls_;
  std::string input_;
  std::size_t consumed_ = 0;  // Of `input_`.
  std::string output_;
  std::uint8_t sequence_ = 0;
  bool broken_ = false;
};

}  // namespace baton::mysql
