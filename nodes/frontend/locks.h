// The calls on a region's locks. Blocking; any thread.
#pragma once

#include <functional>

#include "baton/v1/frontend.pb.h"
#include "nodes/frontend/backend.h"

namespace baton::frontend {

// Fails with kLockHeld once the wait is over. Stops waiting when the caller leaves or the frontend stops.
Result<pb::AcquireLockResponse> acquire_lock(Backend& backend, const pb::AcquireLockRequest& request,
                                             const std::function<bool()>& caller_has_left);
// These two fail with kStaleToken.
Status renew_lock(Backend& backend, const pb::RenewLockRequest& request);
Status release_lock(Backend& backend, const pb::ReleaseLockRequest& request);

}  // namespace baton::frontend
