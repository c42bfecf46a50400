// Large messages, kept from holding up a loop or a stream.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "nodes/base/limits.h"
#include "nodes/base/varint.h"
#include "nodes/ports/loop.h"

namespace baton::rpc {

// Where order does not matter, a message of this size lets smaller ones overtake it.
constexpr std::size_t kYieldingBytes = std::size_t{256} << 10;

// A bytes field that travels beside its request, so that sending copies it only a slice at a time.
struct Payload {
  int outer = 0;                             // The number of a message field of the request,
  int inner = 0;                             // and of the bytes field in that.
  std::shared_ptr<const std::string> bytes;  // If null, the request is whole.

  // Empties `field`, if it is worth it.
  static Payload take(int outer, int inner, std::string& field) {
    if (field.size() < kYieldingBytes) return {};
    return {outer, inner, std::make_shared<const std::string>(std::exchange(field, {}))};
  }

  std::size_t size() const { return bytes ? bytes->size() : 0; }

  // What goes between the serialized request and the bytes. Protobuf merges a message field that it meets
  // twice.
  std::string framing() const {
    const std::string field = length_prefix(inner, size());
    return length_prefix(outer, field.size() + size()) + field;
  }

 private:
  static std::string length_prefix(int number, std::size_t length) {
    constexpr std::uint64_t kLengthDelimited = 2;
    std::string prefix;
    append_varint(prefix, static_cast<std::uint64_t>(number) << 3 | kLengthDelimited);
    append_varint(prefix, length);
    return prefix;
  }
};

template <class Message>
std::optional<Message> parse(const std::string& bytes) {
  std::optional<Message> message(std::in_place);
  if (!message->ParseFromString(bytes)) message.reset();
  return message;
}

// Calls `done` on the loop, with what parse() gives.
template <class Message, class Callback>
void parse_off_loop(Loop& loop, std::string bytes, Callback done) {
  const auto parsed = std::make_shared<std::optional<Message>>();
  loop.offload([parsed, bytes = std::move(bytes)] { *parsed = parse<Message>(bytes); },
               [parsed, done = std::move(done)]() mutable { done(std::move(*parsed)); });
}

// Calls `done` on the loop, with the bytes.
template <class Message, class Callback>
void serialize_off_loop(Loop& loop, Message message, Callback done) {
  auto bytes = std::make_shared<std::string>();
  Loop::Task work = [bytes, message = std::move(message)] { message.SerializeToString(bytes.get()); };
  loop.offload(std::move(work),
               [bytes = std::move(bytes), done = std::move(done)]() mutable { done(std::move(bytes)); });
}

}  // namespace baton::rpc
