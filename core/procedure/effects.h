// What a procedure asks its metasrv to do. Nothing that depends on a Store is asked for before Stored.
#pragma once

#include "core/procedure/state.h"

namespace baton::core::procedure {

enum class Outcome { kDone, kAborted, kRolledBack };

// Write the record, on condition that the stored one has the version before.
template <class Int>
struct Store {
  Record<Int> record;
  BATON_FIELDS(Store, record)
};

struct Reload {};

// The procedure ends with the Store that follows.
template <class Int>
struct Finish {
  Choice<Outcome, Int> outcome;
  BATON_FIELDS(Finish, outcome)
};

// The Store that follows lists this replica as a follower.
template <class Int>
struct KeepAsFollower {
  Peer<Int> peer;
  BATON_FIELDS(KeepAsFollower, peer)
};

// The Store that follows lists it no longer.
template <class Int>
struct DropFollower {
  ReplicaId<Int> replica;
  BATON_FIELDS(DropFollower, replica)
};

template <class Int>
struct FindFollower {
  NodeId<Int> node;
  BATON_FIELDS(FindFollower, node)
};

template <class Int>
struct GrantLease {
  ReplicaId<Int> replica;
  Epoch<Int> epoch;
  Micros<Int> duration;
  BATON_FIELDS(GrantLease, replica, epoch, duration)
};

template <class Int>
struct SendOpen {
  NodeId<Int> node;
  Version<Int> version;
  BATON_FIELDS(SendOpen, node, version)
};

template <class Int>
struct SendDowngrade {
  Peer<Int> leader;
  Epoch<Int> epoch;
  Peer<Int> successor;
  BATON_FIELDS(SendDowngrade, leader, epoch, successor)
};

template <class Int>
struct SendUpgrade {
  Peer<Int> peer;
  Epoch<Int> epoch;
  EntryId<Int> last_entry_id;
  BATON_FIELDS(SendUpgrade, peer, epoch, last_entry_id)
};

template <class Int>
struct SendClose {
  Peer<Int> peer;
  Version<Int> version;
  BATON_FIELDS(SendClose, peer, version)
};

struct InvalidateCaches {};

struct NotifyDetector {};

template <class Int>
using Effect = std::variant<Store<Int>, Reload, Finish<Int>, KeepAsFollower<Int>, DropFollower<Int>,
                            FindFollower<Int>, GrantLease<Int>, SendOpen<Int>, SendDowngrade<Int>,
                            SendUpgrade<Int>, SendClose<Int>, InvalidateCaches, NotifyDetector>;

}  // namespace baton::core::procedure
