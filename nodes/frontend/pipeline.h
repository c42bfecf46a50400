// One stream of Rows.Pipeline. The caller's thread reads and starts calls, the router's loop collects the
// regions' responses, and a thread of its own answers. So a slow region holds up no other.
#pragma once

#include "baton/v1/rows.pb.h"
#include "nodes/frontend/backend.h"
#include "nodes/frontend/inlet.h"
#include "nodes/router/dispatcher.h"

namespace baton::frontend {

struct PipelinePeer {
  std::function<bool(pb::Calls&)> read;           // False after the last.
  std::function<bool(const pb::Answers&)> write;  // False if the client has gone.
  std::function<bool()> has_left;
  std::function<void()> hang_up;                  // Makes a read or write that waits return.
  std::function<Result<security::Role>()> admit;  // Asked for each message, so that a user's removal counts.
  std::chrono::milliseconds patience;  // For one write. A client that reads nothing must not keep the memory.
};

// Returns once the client has sent its last call and has every answer. All streams share `inlet`.
Status run_pipeline(Backend& backend, Dispatcher& dispatcher, Inlet& inlet, const PipelinePeer& peer);

}  // namespace baton::frontend
