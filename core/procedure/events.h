// What can happen to a region's procedure.
#pragma once

#include "core/procedure/state.h"

namespace baton::core::procedure {

// ---- From the metadata store.

template <class Int>
struct Loaded {
  Record<Int> record;
  Micros<Int> now;
  Micros<Int> lease;  // The longest that any metasrv can have granted.
  BATON_FIELDS(Loaded, record, now, lease)
};

template <class Int>
struct Stored {
  Version<Int> version;
  BATON_FIELDS(Stored, version)
};

// The stored record did not have the version that the write expected.
template <class Int>
struct Conflict {};

// ---- From users, the detector and the clock.

template <class Int>
struct Migrate {
  NodeId<Int> from;
  NodeId<Int> to;
  Flag<Int> close_old_leader;
  BATON_FIELDS(Migrate, from, to, close_old_leader)
};

// This replica has failed its probe. A region that nobody has led is opened by a failover from replica 0.
template <class Int>
struct Failover {
  ReplicaId<Int> replica;
  NodeId<Int> to;
  BATON_FIELDS(Failover, replica, to)
};

template <class Int>
struct AddFollower {
  NodeId<Int> to;
  BATON_FIELDS(AddFollower, to)
};

template <class Int>
struct RemoveFollower {
  NodeId<Int> to;
  ReplicaId<Int> replica;
  BATON_FIELDS(RemoveFollower, to, replica)
};

// Something more urgent needs the region.
template <class Int>
struct Cancelled {};

// Time to send the step's instruction, or to send it again.
template <class Int>
struct Tick {
  Micros<Int> now;
  BATON_FIELDS(Tick, now)
};

// The procedure's deadline has passed.
template <class Int>
struct TimedOut {};

template <class Int>
struct Unreachable {
  NodeId<Int> node;
  BATON_FIELDS(Unreachable, node)
};

template <class Int>
struct FollowerFound {
  ReplicaId<Int> replica;
  BATON_FIELDS(FollowerFound, replica)
};

template <class Int>
struct NoFollower {};

// ---- From datanodes.

template <class Int>
struct Heartbeat {
  ReplicaId<Int> replica;
  Micros<Int> now;
  Micros<Int> office_until;  // No other metasrv is elected before then.
  Micros<Int> lease;
  BATON_FIELDS(Heartbeat, replica, now, office_until, lease)
};

// A heartbeat names a replica that is no follower in the route.
template <class Int>
struct Stray {
  Peer<Int> peer;
  BATON_FIELDS(Stray, peer)
};

template <class Int>
struct Opened {
  Version<Int> version;
  ReplicaId<Int> replica;
  BATON_FIELDS(Opened, version, replica)
};

template <class Int>
struct OpenFailed {
  Version<Int> version;
  BATON_FIELDS(OpenFailed, version)
};

template <class Int>
struct Downgraded {
  Epoch<Int> epoch;
  EntryId<Int> last_entry_id;
  BATON_FIELDS(Downgraded, epoch, last_entry_id)
};

template <class Int>
struct Upgraded {
  Epoch<Int> epoch;
  BATON_FIELDS(Upgraded, epoch)
};

template <class Int>
struct Closed {
  ReplicaId<Int> replica;
  BATON_FIELDS(Closed, replica)
};

template <class Int>
struct NotFound {
  ReplicaId<Int> replica;
  BATON_FIELDS(NotFound, replica)
};

}  // namespace baton::core::procedure
