// How a stream's messages go into frames and come out again. For use on the loop only.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "baton/v1/link.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/limits.h"
#include "nodes/ports/loop.h"

namespace baton::link {

// The tag and the length that go before each message of a Frame.
constexpr std::size_t kFramingBytes = 6;
// A frame is read whole before any of it is delivered, so a long one would hold up its first message.
constexpr std::size_t kBatchBytes = limits::kMiB;
// This many large messages take turns. Any others wait.
constexpr std::size_t kMostUnfinished = 16;

// What waits to be sent. Ordinary messages go first in each frame, and slices of large ones fill the rest.
class Outbox {
 public:
  enum class Peer { kUnknown, kTakesSlices, kTakesWhole };

  explicit Outbox(Loop& loop) : loop_(loop) {}

  // Large messages wait while this is unknown.
  Peer peer = Peer::kUnknown;

  void add(std::string message);
  void add_large(std::string head, std::shared_ptr<const std::string> body);
  void clear();

  bool has_frame() const { return !ordinary_.empty() || (!large_.empty() && peer != Peer::kUnknown); }
  // Gives how many bytes of messages it has put in.
  std::size_t fill(v1::Frame& frame);

 private:
  struct Large {
    std::uint64_t number = 0;
    std::uint64_t behind = 0;  // How many ordinary messages came before it.
    std::string head;
    std::shared_ptr<const std::string> body;
    std::size_t sent = 0;

    std::size_t size() const { return head.size() + body->size(); }
    std::string take(std::size_t most);
  };

  bool large_is_due() const { return !large_.empty() && large_.front().behind <= ordinary_sent_; }
  std::size_t add_whole(v1::Frame& frame);
  std::size_t add_slices(v1::Frame& frame, std::size_t room);
  void finish_first_large();

  Loop& loop_;
  std::deque<std::string> ordinary_;
  std::deque<Large> large_;
  std::uint64_t ordinary_sent_ = 0;
  std::uint64_t last_large_ = 0;
};

// Puts large messages together again.
class Assembler {
 public:
  explicit Assembler(Loop& loop) : loop_(loop) {}

  // Gives the message that this slice completes, if any.
  Result<std::optional<std::string>> add(v1::Frame::Slice& slice);
  void clear();

 private:
  Loop& loop_;
  std::map<std::uint64_t, std::string> unfinished_;
};

}  // namespace baton::link
