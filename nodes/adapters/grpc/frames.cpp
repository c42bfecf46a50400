#include "nodes/adapters/grpc/frames.h"

#include <algorithm>
#include <utility>

#include "nodes/ports/discard.h"

namespace baton::link {

void Outbox::add(std::string message) { ordinary_.push_back(std::move(message)); }

void Outbox::add_large(std::string head, std::shared_ptr<const std::string> body) {
  large_.push_back({++last_large_, ordinary_sent_ + ordinary_.size(), std::move(head), std::move(body)});
}

void Outbox::clear() {
  ordinary_.clear();
  while (!large_.empty()) finish_first_large();
}

std::size_t Outbox::fill(v1::Frame& frame) {
  if (peer == Peer::kTakesWhole && large_is_due()) return add_whole(frame);
  std::size_t bytes = 0;
  std::size_t framing = 0;
  while (!ordinary_.empty() && (framing == 0 || bytes + framing + ordinary_.front().size() <= kBatchBytes)) {
    bytes += ordinary_.front().size();
    framing += kFramingBytes;
    frame.add_messages(std::move(ordinary_.front()));
    ordinary_.pop_front();
    ++ordinary_sent_;
  }
  if (peer != Peer::kTakesSlices || bytes >= kBatchBytes) return bytes;
  return bytes + add_slices(frame, kBatchBytes - bytes);
}

std::size_t Outbox::add_whole(v1::Frame& frame) {
  const std::size_t bytes = large_.front().size();
  frame.add_messages(large_.front().take(bytes));
  finish_first_large();
  return bytes;
}

std::size_t Outbox::add_slices(v1::Frame& frame, std::size_t room) {
  std::size_t bytes = 0;
  while (bytes < room && large_is_due()) {
    Large& message = large_.front();
    v1::Frame::Slice& slice = *frame.add_slices();
    slice.set_message(message.number);
    slice.set_message_bytes(message.size());
    slice.set_data(message.take(room - bytes));
    bytes += slice.data().size();
    if (message.sent == message.size()) {
      finish_first_large();
    } else {
      const auto turns = static_cast<std::ptrdiff_t>(std::min(large_.size(), kMostUnfinished));
      std::rotate(large_.begin(), large_.begin() + 1, large_.begin() + turns);
    }
  }
  return bytes;
}

void Outbox::finish_first_large() {
  discard(loop_, std::move(large_.front().body));
  large_.pop_front();
}

std::string Outbox::Large::take(std::size_t most) {
  const std::size_t count = std::min(most, size() - sent);
  std::string bytes;
  bytes.reserve(count);
  if (sent < head.size()) bytes.append(head, sent, count);
  if (bytes.size() < count) bytes.append(*body, sent + bytes.size() - head.size(), count - bytes.size());
  sent += count;
  return bytes;
}

Result<std::optional<std::string>> Assembler::add(v1::Frame::Slice& slice) {
  const auto [it, is_first] = unfinished_.try_emplace(slice.message());
  std::string& message = it->second;
  const std::uint64_t size = slice.message_bytes();
  if (size > limits::kMessageBytes || message.size() + slice.data().size() > size ||
      unfinished_.size() > kMostUnfinished) {
    return fail(Code::kUnavailable, "it sent a malformed slice of a message");
  }
  if (is_first && slice.data().size() == size) {
    message = std::move(*slice.mutable_data());
  } else {
    message.reserve(size);
    message += slice.data();
  }
  if (message.size() < size) return std::nullopt;
  return std::move(unfinished_.extract(it).mapped());
}

void Assembler::clear() {
  for (auto& [number, message] : std::exchange(unfinished_, {})) {
    const std::size_t bytes = message.size();
    discard(loop_, std::move(message), bytes);
  }
}

}  // namespace baton::link
