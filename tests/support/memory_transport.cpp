#include "tests/support/memory_transport.h"

#include <deque>
#include <optional>

namespace baton::testing {

// One end of a stream, with what is on its way there.
struct MemoryNetwork::End {
  std::string address;
  std::weak_ptr<End> peer;
  Stream::Handlers handlers;
  std::deque<std::string> inbox;
  std::size_t inbox_bytes = 0;
  std::optional<Error> closing;  // Follows the inbox.
  bool dead = false;
};

class MemoryNetwork::MemoryStream final : public Stream {
 public:
  MemoryStream(MemoryNetwork& network, std::shared_ptr<End> end) : network_(network), end_(std::move(end)) {}
  ~MemoryStream() override {
    end_->dead = true;
    if (const auto peer = end_->peer.lock()) network_.close(peer, "the peer closed the stream");
  }

  void start(Handlers handlers) override { end_->handlers = std::move(handlers); }

  void send(std::string message) override {
    const auto peer = end_->peer.lock();
    if (!peer || peer->closing) return;
    peer->inbox_bytes += message.size();
    peer->inbox.push_back(std::move(message));
    network_.post_delivery(peer);
  }

  std::size_t backlog_bytes() const override {
    const auto peer = end_->peer.lock();
    return peer ? peer->inbox_bytes : 0;
  }

 private:
  MemoryNetwork& network_;
  std::shared_ptr<End> end_;
};

void MemoryNetwork::break_streams(const std::string& address) {
  for (const auto& near : ends_at(address)) {
    for (const auto& end : {near, near->peer.lock()}) {
      if (!end) continue;
      end->inbox.clear();
      end->inbox_bytes = 0;
      close(end, "the stream broke");
    }
  }
}

void MemoryNetwork::resume(const std::string& address) {
  silent_.erase(address);
  for (const auto& end : ends_at(address)) {
    // One turn for each message, one to accept and one to close.
    for (std::size_t i = 0; i < end->inbox.size() + 2; ++i) post_delivery(end);
  }
}

void MemoryNetwork::black_hole_streams(const std::string& address) {
  for (const auto& end : ends_at(address)) {
    end->dead = true;
    if (const auto peer = end->peer.lock()) peer->dead = true;
  }
}

std::size_t MemoryNetwork::bytes_waiting_for(const std::string& address) const {
  std::size_t bytes = 0;
  for (const auto& end : ends_at(address)) bytes += end->inbox_bytes;
  return bytes;
}

std::unique_ptr<Stream> MemoryNetwork::connect(const std::string& from, const std::string& to) {
  const auto client = std::make_shared<End>(End{.address = from});
  const auto server = std::make_shared<End>(End{.address = to, .peer = client});
  client->peer = server;
  std::erase_if(ends_, [](const auto& end) { return end.expired(); });
  ends_.insert(ends_.end(), {client, server});
  unaccepted_.insert(server);
  post_delivery(server);
  return std::make_unique<MemoryStream>(*this, client);
}

std::vector<std::shared_ptr<MemoryNetwork::End>> MemoryNetwork::ends_at(const std::string& address) const {
  std::vector<std::shared_ptr<End>> found;
  for (const auto& weak : ends_) {
    if (auto end = weak.lock(); end && end->address == address) found.push_back(std::move(end));
  }
  return found;
}

void MemoryNetwork::post_delivery(const std::shared_ptr<End>& end) {
  loop_.post(lifetime_.guard([this, end] { deliver(end); }));
}

void MemoryNetwork::deliver(const std::shared_ptr<End>& end) {
  if (end->dead || silent_.contains(end->address)) return;
  if (unaccepted_.erase(end) != 0) {
    auto stream = std::make_unique<MemoryStream>(*this, end);
    if (const auto acceptor = acceptors_[end->address]) acceptor(std::move(stream));
  } else if (!end->inbox.empty()) {
    std::string message = std::move(end->inbox.front());
    end->inbox.pop_front();
    end->inbox_bytes -= message.size();
    if (end->handlers.on_message) end->handlers.on_message(std::move(message));
  } else if (end->closing) {
    end->dead = true;
    if (end->handlers.on_close) end->handlers.on_close(*end->closing);
  }
}

void MemoryNetwork::close(const std::shared_ptr<End>& end, const char* cause) {
  if (end->closing) return;
  end->closing = Error{Code::kUnavailable, cause};
  post_delivery(end);
}

MemoryTransport::~MemoryTransport() {
  network_.acceptors_.erase(address_);
  network_.break_streams(address_);
}

std::unique_ptr<Stream> MemoryTransport::connect(const std::string& address) {
  return network_.connect(address_, address);
}

}  // namespace baton::testing
