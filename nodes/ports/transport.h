// Streams of messages between nodes.
//
// A stream delivers in order until it breaks. What was sent before a break may or may not have arrived.
// A stream to a paused or cut-off peer can stay silent for long without breaking.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "nodes/base/error.h"

namespace baton {

// Destroying a stream closes it, and no handler runs afterwards. A handler may destroy its own stream.
class Stream {
 public:
  struct Handlers {
    std::function<void(std::string message)> on_message;
    std::function<void(const Error& cause)> on_close;  // At most once, and last.
  };

  virtual ~Stream() = default;

  // Call once, in the turn in which the stream was made or accepted.
  virtual void start(Handlers handlers) = 0;
  // Never blocks. After a break it does nothing.
  virtual void send(std::string message) = 0;
  // Bytes given to send() that the peer's flow control has not let through yet.
  virtual std::size_t backlog_bytes() const = 0;
  // Sends `head` and then `body` as one message, which later messages may overtake. Nobody changes `body`.
  virtual void send_large(std::string head, std::shared_ptr<const std::string> body) {
    send(std::move(head.append(*std::exchange(body, nullptr))));
  }
};

class Transport {
 public:
  using Acceptor = std::function<void(std::unique_ptr<Stream>)>;

  virtual ~Transport() = default;

  // Makes a fresh attempt at once, with no back-off. If it fails, the stream closes with the cause.
  virtual std::unique_ptr<Stream> connect(const std::string& address) = 0;
  // Hands over each stream that reaches address(). With an empty acceptor they are closed.
  virtual void accept(Acceptor acceptor) = 0;
  // Where other nodes reach this one.
  virtual const std::string& address() const = 0;
};

}  // namespace baton
