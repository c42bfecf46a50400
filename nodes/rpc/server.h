// The serving end of Channels.
#pragma once

#include <map>
#include <memory>
#include <utility>

#include "nodes/base/lifetime.h"
#include "nodes/ports/transport.h"
#include "nodes/rpc/errors.h"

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

  Server(Transport& transport, Handlers handlers) : transport_(transport), handlers_(std::move(handlers)) {
    transport_.accept([this](std::unique_ptr<Stream> stream) { add(std::move(stream)); });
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
        .first->second->start({.on_message = [this, id](const std::string& message) { receive(id, message); },
                               .on_close = [this, id](const Error&) { closed(id); }});
  }

  void receive(ConnectionId id, const std::string& message) {
    Request request;
    if (!request.ParseFromString(message)) return closed(id);
    auto reply = lifetime_.guard([this, id, call = request.call()](Result<Response> result) {
      if (call == 0) return;
      Response response = result ? std::move(*result) : error_response<Response>(result.error());
      response.set_call(call);
      push(id, response);
    });
    handlers_.on_request(id, std::move(request), std::move(reply));
  }

  void closed(ConnectionId id) {
    close(id);
    if (handlers_.on_close) handlers_.on_close(id);
  }

  Transport& transport_;
  Handlers handlers_;
  std::map<ConnectionId, std::unique_ptr<Stream>> streams_;
  ConnectionId last_id_ = 0;
  Lifetime lifetime_;
};

}  // namespace baton::rpc
