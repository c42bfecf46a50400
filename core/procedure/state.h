// What a metasrv remembers of one region: its route, and the procedure that is moving it.
#pragma once

#include "core/table.h"

namespace baton::core::procedure {

// A state that has `kStored` is one in which a metasrv can resume. The number is a stored format.
// clang-format off
struct Recovering {};
struct Idle                   { static constexpr int kStored = 0; };
struct SelectCandidate        { static constexpr int kStored = 1; };
struct OpenCandidate          { static constexpr int kStored = 2; };
struct UpdateMetadataDown     {};
struct DowngradeLeader        { static constexpr int kStored = 3; };
struct AwaitLeaseExpiry       { static constexpr int kStored = 4; };
struct UpgradeCandidate       { static constexpr int kStored = 5; };
struct UpdateMetadataUp       {};
struct CloseOldLeader         { static constexpr int kStored = 6; };
struct UpdateMetadataRollback {};
struct RestoreLeader          { static constexpr int kStored = 7; };
struct OpenFollower           { static constexpr int kStored = 8; };
struct CloseFollower          { static constexpr int kStored = 9; };
// clang-format on

enum class RouteStatus { kActive = 0, kDowngrading = 1, kPassive = 2 };

template <class Int>
struct Peer {
  NodeId<Int> node;
  ReplicaId<Int> replica;
  BATON_FIELDS(Peer, node, replica)
};

// The persistent context: one record in the metadata store. All zero, it is a region that nobody has led.
template <class Int>
struct Record {
  Version<Int> version;
  Choice<int, Int> step;  // The `kStored` of the state to resume in.
  Choice<RouteStatus, Int> status;
  Epoch<Int> epoch;  // The highest issued.
  Peer<Int> leader;
  Peer<Int> candidate;
  Peer<Int> old_leader;  // In CloseFollower, that follower.
  Flag<Int> close_old_leader;
  Flag<Int> leader_may_unreachable;
  EntryId<Int> last_entry_id;
  BATON_FIELDS(Record, version, step, status, epoch, leader, candidate, old_leader, close_old_leader,
               leader_may_unreachable, last_entry_id)
};

// All but `record` is volatile: it is lost with the metasrv.
template <class Int>
struct Context {
  Record<Int> record;
  Version<Int> stored;     // The newest version of `record` that is known to be durable.
  Micros<Int> leases_end;  // Every lease granted so far has run out by then.
  BATON_FIELDS(Context, record, stored, leases_end)
};

}  // namespace baton::core::procedure
