// A runtime that a test drives from its own thread.
#pragma once

#include <gtest/gtest.h>

#include <chrono>
#include <deque>
#include <optional>
#include <thread>

#include "nodes/adapters/grpc/runtime.h"
#include "tests/support/results.h"

namespace baton::testing {

class Peer {
 public:
  // One stream, and what it has reported. Touch it only on the loop.
  struct End {
    std::unique_ptr<Stream> stream;
    std::vector<std::string> received;
    std::optional<Error> cause;
    std::function<void(const std::string&)> on_message;
  };

  explicit Peer(const GrpcRuntime::Options& options = {}) : runtime(GrpcRuntime::start(options).value()) {}
  ~Peer() {
    runtime->call([this] {
      runtime->transport().accept(nullptr);
      ends.clear();
    });
  }

  const std::string& address() const { return runtime->transport().address(); }

  // Sends each message back.
  void serve_echo(const std::vector<grpc::Service*>& services = {}) {
    runtime->call([this] {
      runtime->transport().accept([this](std::unique_ptr<Stream> stream) {
        End& end = adopt(std::move(stream));
        end.on_message = [&end](const std::string& message) { end.stream->send(message); };
      });
    });
    ASSERT_TRUE(ok(runtime->serve(services)));
  }

  End& connect(const std::string& to, const std::vector<std::string>& messages = {}) {
    End* end = nullptr;
    runtime->call([&] {
      end = &adopt(runtime->transport().connect(to));
      for (const std::string& message : messages) end->stream->send(message);
    });
    return *end;
  }

  // Whether `condition`, which runs on the loop, comes to hold.
  bool await(const std::function<bool()>& condition) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
    for (bool holds = false; std::chrono::steady_clock::now() < deadline;) {
      runtime->call([&] { holds = condition(); });
      if (holds) return true;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return false;
  }

  std::unique_ptr<GrpcRuntime> runtime;
  std::deque<End> ends;

 private:
  End& adopt(std::unique_ptr<Stream> stream) {
    End& end = ends.emplace_back(End{.stream = std::move(stream)});
    end.stream->start({.on_message =
                           [&end](std::string message) {
                             end.received.push_back(std::move(message));
                             if (end.on_message) end.on_message(end.received.back());
                           },
                       .on_close = [&end](const Error& cause) { end.cause = cause; }});
    return end;
  }
};

}  // namespace baton::testing
