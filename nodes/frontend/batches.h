// Conditional batches. Blocking; any thread.
#pragma once

#include "baton/v1/frontend.pb.h"
#include "nodes/frontend/backend.h"

namespace baton::frontend {

// All of the request is checked before any of it is sent. A condition that does not hold is not an error.
Result<pb::BatchResponse> write_batch(Backend& backend, const pb::BatchRequest& request);

}  // namespace baton::frontend
