// Streams, as calls of Link.Exchange. For use on the loop only.
#pragma once

#include <memory>
#include <string>

#include "baton/v1/link.grpc.pb.h"
#include "nodes/adapters/grpc/dialer.h"
#include "nodes/adapters/grpc/frames.h"
#include "nodes/adapters/grpc/queue_loop.h"
#include "nodes/base/limits.h"
#include "nodes/ports/transport.h"

namespace baton::link {

constexpr int kFrameBytes = limits::kMessageBytes + kFramingBytes;

// Pings free the streams of a peer that has vanished without a word. Failure detection never waits for them.
constexpr int kPingEveryMs = 30'000;

// `dialer` must outlive the loop's run.
std::unique_ptr<Stream> connect(QueueLoop& loop, Dialer& dialer, const std::string& address);

// Hands over each call that reaches `service`, until its server shuts down.
void accept(QueueLoop& loop, grpc::ServerCompletionQueue& queue, v1::Link::AsyncService& service,
            const Transport::Acceptor& acceptor);

}  // namespace baton::link
