// The serving end of Channels.
#pragma once

#include <map>
#include <memory>
#include <utility>

#include "nodes/base/lifetime.h"
#include "nodes/ports/discard.h"
#include "nodes/ports/transport.h"
#include "nodes/rpc/errors.h"
#include "nodes/rpc/large.h"

namespace baton::rpc {

// One accepted stream. An id is never used again.
using ConnectionId = std::uint64_t;

template <class Request, class Response>
class Server {
 public:
  struct Handlers {
    // `reply` may be called at any later time, also when the stream or the server has gone.
    std::function<void(ConnectionId, Request, Done<Response> reply)> on_request;
    std::function<void(ConnectionId)> on_close;  // Not after close().
  };

  // Keeps every message in order.
  Server(Transport& transport, Handlers handlers) : transport_(transport), handlers_(std::move(handlers)) {
    transport_.accept([this](std::unique_ptr<Stream> stream) { add(std::move(stream)); });
  }
  // Parses large requests and serializes large answers off the loop, and lets other messages overtake them.
  // Pushes keep their order.
  Server(Loop& loop, Transport& transport, Handlers handlers) : Server(transport, std::move(handlers)) {
    loop_ = &loop;
  }
  ~Server() { transport_.accept(nullptr); }

  void push(ConnectionId id, const Response& response) {
    if (const auto it = streams_.find(id); it != streams_.end())
      it->second->send(response.SerializeAsString());
  }

  std::size_t backlog_bytes(ConnectionId id) const {
    const auto it = streams_.find(id);
    return it == streams_.end() ? 0 : it->second->backlog_bytes();
  }

  void close(ConnectionId id) { streams_.erase(id); }

 private:
  void add(std::unique_ptr<Stream> stream) {
    const ConnectionId id = ++last_id_;
    streams_.emplace(id, std::move(stream))
        .first->second->start(
            {.on_message = [this, id](std::string message) { receive(id, std::move(message)); },
             .on_close = [this, id](const Error&) { closed(id); }});
  }

  void receive(ConnectionId id, std::string message) {
    if (loop_ == nullptr || message.size() <= limits::kLargeBytes)
      return dispatch(id, parse<Request>(message));
    auto parsed = [this, id, bytes = message.size()](std::optional<Request> request) {
      streams_.contains(id) ? dispatch(id, std::move(request)) : discard(*loop_, std::move(request), bytes);
    };
    parse_off_loop<Request>(*loop_, std::move(message), lifetime_.guard(parsed));
  }

  void dispatch(ConnectionId id, std::optional<Request> request) {
    if (!request) return closed(id);
    auto reply = lifetime_.guard([this, id, call = request->call()](Result<Response> result) {
      if (call == 0) return;
      Response response = result ? std::move(*result) : error_response<Response>(result.error());
      response.set_call(call);
      answer(id, std::move(response));
    });
    handlers_.on_request(id, std::move(*request), std::move(reply));
  }

  void answer(ConnectionId id, Response response) {
    const std::size_t bytes = loop_ == nullptr ? 0 : response.ByteSizeLong();
    if (bytes < kYieldingBytes) return push(id, response);
    if (bytes <= limits::kLargeBytes)
      return send_large(id, std::make_shared<const std::string>(response.SerializeAsString()));
    serialize_off_loop(*loop_, std::move(response),
                       lifetime_.guard(std::bind_front(&Server::send_large, this, id)));
  }

  void send_large(ConnectionId id, std::shared_ptr<const std::string> message) {
    const auto it = streams_.find(id);
    it == streams_.end() ? discard(*loop_, std::move(message))
                         : it->second->send_large({}, std::move(message));
  }

  void closed(ConnectionId id) {
    close(id);
    if (handlers_.on_close) handlers_.on_close(id);
  }

  Loop* loop_ = nullptr;
  Transport& transport_;
  Handlers handlers_;
  std::map<ConnectionId, std::unique_ptr<Stream>> streams_;
  ConnectionId last_id_ = 0;
  Lifetime lifetime_;
};

}  // namespace baton::rpc
