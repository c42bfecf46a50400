// What a replica asks its datanode to do.
#pragma once

#include "core/table.h"

namespace baton::core::replica {

// Open the newest checkpoint, in a new engine.
struct Restore {};

// Apply this entry's writes to the engine.
template <class Int>
struct Apply {
  EntryId<Int> id;
  BATON_FIELDS(Apply, id)
};

// Answer the writes of this entry.
template <class Int>
struct Acknowledge {
  EntryId<Int> id;
  BATON_FIELDS(Acknowledge, id)
};

// Decide the queued writes, their conditions and their locks, on the state after this entry, and append them.
template <class Int>
struct AppendData {
  EntryId<Int> after;
  Flag<Int> bulk;    // Without it, only the small writes.
  Micros<Int> pace;  // Of the bulk writes, only those that have waited this long.
  BATON_FIELDS(AppendData, after, bulk, pace)
};

// Append the prepared checkpoint.
template <class Int>
struct AppendCheckpoint {
  EntryId<Int> after;
  EntryId<Int> covers;
  BATON_FIELDS(AppendCheckpoint, after, covers)
};

// Send the unanswered append once more. At most one copy can land. The copy may leave all of the writes out,
// and then none of them is answered as applied.
struct AppendAgain {};

template <class Int>
struct AppendConfig {
  Epoch<Int> epoch;
  ReplicaId<Int> writer;
  BATON_FIELDS(AppendConfig, epoch, writer)
};

// Append a stop entry, wherever the log ends, so that no other replica takes the log for whole.
struct AppendStop {};

// Read from the engine, which holds the entries up to `applied`.
template <class Int>
struct ServeRead {
  EntryId<Int> applied;
  BATON_FIELDS(ServeRead, applied)
};

struct AskBarrier {};

// Send the subscriber the changes of these entries, or of the first so many.
template <class Int>
struct Publish {
  EntryId<Int> after;
  EntryId<Int> through;
  BATON_FIELDS(Publish, after, through)
};

// Send the request through the tunnel to the writer.
template <class Int>
struct Forward {
  Epoch<Int> epoch;
  ReplicaId<Int> writer;
  BATON_FIELDS(Forward, epoch, writer)
};

// Connect to the successor, and ask how far it has replayed.
template <class Int>
struct BuildTunnel {
  Epoch<Int> epoch;
  ReplicaId<Int> successor;
  BATON_FIELDS(BuildTunnel, epoch, successor)
};

struct StartBackgroundWork {};

struct StopBackgroundWork {};

template <class Int>
struct PrepareCheckpoint {
  Epoch<Int> epoch;
  EntryId<Int> base;  // The checkpoint entry that it builds on.
  EntryId<Int> covers;
  BATON_FIELDS(PrepareCheckpoint, epoch, base, covers)
};

// Move the engine onto this checkpoint entry.
template <class Int>
struct Adopt {
  EntryId<Int> checkpoint;
  BATON_FIELDS(Adopt, checkpoint)
};

// Make this the log's checkpoint, and then list the objects. Free the entries once subscribers have had time.
template <class Int>
struct Trim {
  EntryId<Int> checkpoint;
  EntryId<Int> through;
  BATON_FIELDS(Trim, checkpoint, through)
};

// Delete the listed objects of the epochs up to `epoch` that the checkpoint does not name.
template <class Int>
struct DeleteObjects {
  EntryId<Int> checkpoint;
  Epoch<Int> epoch;
  BATON_FIELDS(DeleteObjects, checkpoint, epoch)
};

template <class Int>
struct MeasureLag {
  Version<Int> version;
  BATON_FIELDS(MeasureLag, version)
};

template <class Int>
struct ReplyOpened {
  Version<Int> version;
  BATON_FIELDS(ReplyOpened, version)
};

template <class Int>
struct ReplyDowngraded {
  Epoch<Int> epoch;
  EntryId<Int> last_entry_id;
  BATON_FIELDS(ReplyDowngraded, epoch, last_entry_id)
};

template <class Int>
struct ReplyUpgraded {
  Epoch<Int> epoch;
  BATON_FIELDS(ReplyUpgraded, epoch)
};

// Answer what waits, free everything, and tell the metasrv.
struct Release {};

template <class Int>
using Effect =
    std::variant<Restore, Apply<Int>, Acknowledge<Int>, AppendData<Int>, AppendCheckpoint<Int>, AppendAgain,
                 AppendConfig<Int>, ServeRead<Int>, AskBarrier, Publish<Int>, Forward<Int>, BuildTunnel<Int>,
                 StartBackgroundWork, StopBackgroundWork, PrepareCheckpoint<Int>, Adopt<Int>, Trim<Int>,
                 DeleteObjects<Int>, MeasureLag<Int>, ReplyOpened<Int>, ReplyDowngraded<Int>,
                 ReplyUpgraded<Int>, Release, AppendStop>;

}  // namespace baton::core::replica
