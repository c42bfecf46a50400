// What one replica of a region remembers. None of it survives the process.
#pragma once

#include "core/table.h"

namespace baton::core::replica {

struct Opening {};      // Loading the newest checkpoint.
struct Follower {};     // Replaying the log.
struct Leader {};       // The highest epoch that it has replayed is its own.
struct Freezing {};     // Taking no new write, and flushing the one append in flight.
struct HandingOver {};  // Its ChangeConfig for the successor is on the way to the log.
struct Forwarding {};   // A follower that has led, and still gets its clients' requests.
struct Closed {};

template <class Int>
struct Context {
  ReplicaId<Int> self;
  Version<Int> wanted_at;  // The newest route version under which it was told to open.
  EntryId<Int> applied;    // The last entry replayed.
  Epoch<Int> epoch;        // The highest replayed.
  ReplicaId<Int> writer;   // That epoch's owner.
  Flag<Int> appending;     // It has sent an append for the position after `applied`.
  Epoch<Int> lease_epoch;
  Micros<Int> lease_until;
  Epoch<Int> given_up;    // It uses no lease for this epoch or an older one.
  Epoch<Int> next_epoch;  // Above `epoch` while it is preparing to hand over.
  ReplicaId<Int> successor;
  EntryId<Int> checkpoint;  // The newest checkpoint entry that it knows.
  EntryId<Int> adopted;     // The checkpoint entry that its engine stands on.
  EntryId<Int> cleaning;    // The checkpoint entry whose garbage it is listing, or 0.
  Micros<Int> lag;          // The successor's, in the last round of its catching up, or 0.
  Micros<Int> pace;         // How long each bulk write waits, so that the successor gains ground.
  BATON_FIELDS(Context, self, wanted_at, applied, epoch, writer, appending, lease_epoch, lease_until,
               given_up, next_epoch, successor, checkpoint, adopted, cleaning, lag, pace)
};

}  // namespace baton::core::replica
