// Calls and pushes over one stream to one address. It connects when it is first used, and again when it
// is used after a break.
//
// Requests and responses have a `call` number, which is 0 where no answer is due, and responses have an
// `error`. Destroying a channel cancels its callbacks, and a callback may destroy its channel.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

#include "nodes/base/lifetime.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/transport.h"
#include "nodes/rpc/errors.h"
#include "nodes/rpc/large.h"

namespace baton::rpc {

template <class Request, class Response>
class Channel {
 public:
  struct Handlers {
    std::function<void(Response)> on_push;
    std::function<void(const Error&)> on_break;  // Before the calls in flight fail.
    // A stream can go silent without breaking. If set, one that delivers nothing for the whole of a call's
    // timeout is broken, so that the next call gets a new one.
    bool reset_if_silent = false;
    // If set, a large answer is parsed off the loop, and what follows it may overtake it.
    bool answers_in_any_order = false;
  };

  Channel(Loop& loop, Transport& transport, std::string address, Handlers handlers = {})
      : loop_(loop), transport_(transport), address_(std::move(address)), handlers_(std::move(handlers)) {}

  const std::string& address() const { return address_; }
  // For the next connection.
  void set_address(std::string address) { address_ = std::move(address); }
  bool idle() const { return calls_.empty(); }
  std::size_t backlog_bytes() const { return stream_ ? stream_->backlog_bytes() : 0; }

  // Sets the request's call number. A break or a timeout is kUnavailable: the request may have arrived.
  void call(Request& request, Duration timeout, Done<Response> done) {
    call(request, {}, timeout, std::move(done));
  }

  // Later requests may overtake one that has a payload.
  void call(Request& request, Payload payload, Duration timeout, Done<Response> done) {
    const std::uint64_t id = ++last_call_;
    request.set_call(id);
    Call& call = calls_.try_emplace(id, loop_, std::move(done)).first->second;
    call.timer.start(timeout, [this, id, timeout, heard = heard_] {
      if (handlers_.reset_if_silent && heard_ == heard) {
        return reset(fmt::format("it has been silent for {} ms", timeout.count() / 1000));
      }
      complete(id, fail(Code::kUnavailable, "{} did not answer in {} ms", address_, timeout.count() / 1000));
    });
    if (!payload.bytes) return send(request);
    connect();
    std::string head = request.SerializeAsString() + payload.framing();
    stream_->send_large(std::move(head), std::move(payload.bytes));
  }

  void send(const Request& request) {
    connect();
    stream_->send(request.SerializeAsString());
  }

  void connect() {
    if (stream_) return;
    stream_ = transport_.connect(address_);
    stream_->start({.on_message = [this](std::string message) { receive(std::move(message)); },
                    .on_close = [this](const Error& cause) { reset(cause.message); }});
  }

  // Breaks the stream, and runs the callbacks that a break runs before it returns.
  void reset(const std::string& cause) {
    const Error error = fail(Code::kUnavailable, "cannot reach {}: {}", address_, cause).value();
    stream_.reset();
    stream_lifetime_.reset();
    auto broken = std::exchange(calls_, {});
    const auto alive = lifetime_.watch();
    if (const auto on_break = handlers_.on_break) on_break(error);
    for (auto& [id, call] : broken) {
      if (!alive.expired()) call.done(fail(error));
    }
  }

 private:
  struct Call {
    Call(Loop& loop, Done<Response> callback) : timer(loop), done(std::move(callback)) {}
    Timer timer;
    Done<Response> done;
  };

  // Fields are serialized in the order of their numbers, and a push leaves out its call of 0.
  static bool is_answer(const std::string& message) {
    static_assert(Response::kCallFieldNumber == 1);
    return message.front() == Response::kCallFieldNumber << 3;
  }

  void receive(std::string message) {
    ++heard_;
    if (message.size() <= limits::kLargeBytes || !handlers_.answers_in_any_order || !is_answer(message))
      return dispatch(parse<Response>(message));
    parse_off_loop<Response>(loop_, std::move(message),
                             stream_lifetime_.guard(std::bind_front(&Channel::dispatch, this)));
  }

  void dispatch(std::optional<Response> parsed) {
    if (!parsed) return reset("it sent a malformed message");
    Response& response = *parsed;
    const std::uint64_t id = response.call();
    if (id == 0) {
      if (const auto on_push = handlers_.on_push) on_push(std::move(response));
    } else if (response.has_error()) {
      complete(id, fail(from_proto(response.error())));
    } else {
      complete(id, std::move(response));
    }
  }

  void complete(std::uint64_t id, Result<Response> result) {
    if (auto call = calls_.extract(id)) call.mapped().done(std::move(result));
  }

  Loop& loop_;
  Transport& transport_;
  std::string address_;
  Handlers handlers_;
  std::unique_ptr<Stream> stream_;
  std::map<std::uint64_t, Call> calls_;
  std::uint64_t last_call_ = 0;
  std::uint64_t heard_ = 0;
  Lifetime stream_lifetime_;
  Lifetime lifetime_;
};

}  // namespace baton::rpc
