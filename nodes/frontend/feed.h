// Sends a table's changes to one subscriber. Blocking; any thread.
#pragma once

#include <chrono>
#include <functional>

#include "baton/v1/frontend.pb.h"
#include "nodes/frontend/backend.h"
#include "nodes/frontend/quota.h"

namespace baton::frontend {

// These are called on another thread than feed()'s, one at a time.
struct Subscriber {
  // Blocks while the subscriber is behind. False once it has left.
  std::function<bool(const pb::SubscribeResponse&)> send;
  std::function<bool()> has_left;
};

// Returns when the subscriber leaves, or with an error. `subscriptions` counts all of this frontend's.
Status feed(Backend& backend, const Quota& subscriptions, const pb::SubscribeRequest& request,
            const Subscriber& subscriber);

// How long each of so many subscribers rests between fetches, unless it is behind. Together they then wake a
// bounded number of times a second, however fast the table is written.
std::chrono::microseconds rest_among(std::size_t subscribers);

}  // namespace baton::frontend
