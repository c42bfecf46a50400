#include "nodes/mysql/channel.h"

#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "nodes/base/limits.h"
#include "nodes/mysql/framing.h"

namespace baton::mysql {
namespace {

using std::chrono::milliseconds;

constexpr std::size_t kChunkBytes = 64 << 10;
constexpr std::size_t kReplyBytes = 64 << 10;
constexpr milliseconds kLinger{2000};

bool may_retry() { return errno == EAGAIN || errno == EINTR; }

tl::unexpected<Refusal> lost() { return refuse(kConnectionLost, "the connection is closed or has stalled"); }

}  // namespace

Outcome<std::string> Channel::receive_reply(Clock::time_point deadline) {
  return receive(kReplyBytes, deadline, nullptr);
}

Outcome<std::string> Channel::receive_command(std::chrono::seconds idle_timeout,
                                              frontend::Budget::Share& held) {
  sequence_ = 0;
  return receive(limits::kRequestBytes, Clock::now() + idle_timeout, &held);
}

Outcome<std::string> Channel::receive(std::size_t max_bytes, Clock::time_point deadline,
                                      frontend::Budget::Share* held) {
  flush();
  Deframer deframer(sequence_, max_bytes);
  while (!broken_) {
    std::string_view unread = std::string_view(input_).substr(consumed_);
    const bool has_progressed = held != nullptr && !unread.empty();
    const Outcome<bool> whole = deframer.read(unread);
    consumed_ = input_.size() - unread.size();
    sequence_ = deframer.sequence();
    BATON_TRY(whole);
    if (const Status room = held != nullptr ? charge(*held, deframer) : Status(); !room) {
      deframer.drop(room.error());
      held->release();
      if (*whole) continue;
    } else if (*whole) {
      return std::move(deframer.message());
    }
    if (has_progressed) deadline = stall_deadline();
    broken_ = !fill(deadline);
  }
  return lost();
}

// A small request is free, so that a full budget cannot stop the commands that would release it.
Status Channel::charge(frontend::Budget::Share& held, Deframer& deframer) const {
  const std::size_t size = deframer.message().size();
  if (size <= frontend::kSmallRequestBytes) return {};
  BATON_TRY(shared_.options.budget.check_could_fit(size));
  return held.grow_to(size, size + deframer.missing_bytes());
}

bool Channel::fill(Clock::time_point deadline) {
  input_.erase(0, std::exchange(consumed_, 0));
  std::array<char, kChunkBytes> buffer;
  while (!(tls_ && tls_->is_closed_by_peer()) && wait(POLLIN, deadline)) {
    const ssize_t size = recv(socket_, buffer.data(), buffer.size(), 0);
    if (size > 0) return take({buffer.data(), static_cast<std::size_t>(size)});
    if (size == 0 || !may_retry()) return false;
  }
  return false;
}

bool Channel::take(std::string_view bytes) {
  if (!tls_) {
    input_ += bytes;
    return true;
  }
  const Status opened = tls_->receive(bytes, input_);
  send_raw(tls_->take_output());
  return opened && !broken_;
}

// What has come since the request for TLS is the start of its handshake, and must never count as plain text.
Outcome<> Channel::start_tls() {
  const std::string early = input_.substr(std::exchange(consumed_, 0));
  input_.clear();
  tls_.emplace(*shared_.tls);
  broken_ = !take(early);
  if (broken_) return lost();
  return {};
}

void Channel::send(std::string_view message) {
  frame(message, sequence_, output_);
  if (output_.size() >= kChunkBytes) flush();
}

void Channel::flush() {
  if (!tls_) send_raw(output_);
  for (std::size_t at = 0; tls_ && !broken_ && at < output_.size(); at += kChunkBytes) {
    broken_ = !tls_->send(std::string_view(output_).substr(at, kChunkBytes));
    send_raw(tls_->take_output());
  }
  output_.clear();
  if (output_.capacity() > 4 * kChunkBytes) output_.shrink_to_fit();
}

void Channel::send_raw(std::string_view bytes) {
  while (!bytes.empty() && !broken_) {
    const ssize_t size = ::send(socket_, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (size >= 0) {
      bytes.remove_prefix(size);
    } else {
      broken_ = !may_retry() || !wait(POLLOUT, stall_deadline());
    }
  }
}

bool Channel::wait(short events, Clock::time_point deadline) const {
  for (;;) {
    const std::int64_t left_ms = std::chrono::ceil<milliseconds>(deadline - Clock::now()).count();
    if (left_ms <= 0) return false;
    std::array<pollfd, 2> watched{
        {{.fd = socket_, .events = events}, {.fd = shared_.stop_fd, .events = POLLIN}}};
    if (poll(watched.data(), watched.size(), static_cast<int>(std::min<std::int64_t>(left_ms, INT_MAX))) > 0)
      return watched[1].revents == 0;
  }
}

bool Channel::peer_left() const {
  pollfd watched{.fd = socket_, .events = POLLRDHUP};
  return poll(&watched, 1, 0) > 0;
}

// Closing with unread input sends a reset, which can destroy the last error before the peer has read it.
void Channel::close() {
  flush();
  if (tls_ && !broken_) {
    tls_->close();
    send_raw(tls_->take_output());
  }
  tls_.reset();
  shutdown(socket_, SHUT_WR);
  const Clock::time_point deadline = Clock::now() + kLinger;
  while (!broken_ && fill(deadline)) input_.clear();
}

}  // namespace baton::mysql
