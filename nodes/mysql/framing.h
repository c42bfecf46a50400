// Messages as numbered packets. A message of 16 MiB or more takes several. Pure.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/mysql/refusal.h"

namespace baton::mysql {

constexpr std::size_t kPacketBytes = 0xffffff;

// Appends the packets of `message`, numbered from `sequence`, and moves that on.
void frame(std::string_view message, std::uint8_t& sequence, std::string& out);

// Gathers one message, from bytes that arrive in any pieces.
class Deframer {
 public:
  Deframer(std::uint8_t sequence, std::size_t max_bytes) : sequence_(sequence), max_bytes_(max_bytes) {}

  // Takes bytes off `input`, and none past the message. True once it is whole. An error is final. A message
  // that is too large is read to its end and dropped, since a client listens only when it has sent it all.
  Outcome<bool> read(std::string_view& input);
  // Frees the message, which will end in this refusal.
  void drop(Refusal why);

  std::string& message() { return message_; }
  // Of the current packet.
  std::size_t missing_bytes() const { return missing_; }
  // The number of the packet that answers it.
  std::uint8_t sequence() const { return sequence_; }

 private:
  Outcome<> read_header(std::string_view& input);

  std::uint8_t sequence_;
  std::size_t max_bytes_;
  std::string header_;
  std::size_t missing_ = 0;  // Of the current packet.
  bool is_last_ = false;
  std::string message_;
  std::optional<Refusal> dropped_;
};

}  // namespace baton::mysql
