// What can happen to a replica.
#pragma once

#include "core/table.h"

namespace baton::core::replica {

// ---- From the log.

// The engine has opened the checkpoint that the log names, or an empty one where every field is 0.
template <class Int>
struct Restored {
  EntryId<Int> checkpoint;
  EntryId<Int> covers;
  Epoch<Int> epoch;
  ReplicaId<Int> writer;
  BATON_FIELDS(Restored, checkpoint, covers, epoch, writer)
};

template <class Int>
struct DataEntry {
  EntryId<Int> id;
  BATON_FIELDS(DataEntry, id)
};

template <class Int>
struct ConfigEntry {
  EntryId<Int> id;
  Epoch<Int> epoch;
  ReplicaId<Int> writer;
  BATON_FIELDS(ConfigEntry, id, epoch, writer)
};

template <class Int>
struct CheckpointEntry {
  EntryId<Int> id;
  EntryId<Int> covers;
  BATON_FIELDS(CheckpointEntry, id, covers)
};

// It holds nothing but the news that entries before it were lost. A datanode goes on only if it was told to.
template <class Int>
struct StopEntry {
  EntryId<Int> id;
  BATON_FIELDS(StopEntry, id)
};

// The log lacks entries that this replica knows it to have had.
template <class Int>
struct LogShort {};

// The next entry to replay is gone, or a follower would rather start from the checkpoint that covers it.
template <class Int>
struct Trimmed {};

// An append has had no answer.
template <class Int>
struct AppendUnknown {};

// The log's last id, asked for after a read arrived.
template <class Int>
struct Barrier {
  EntryId<Int> last;
  BATON_FIELDS(Barrier, last)
};

// The log's last id, asked for after an Open.
template <class Int>
struct Measured {
  Version<Int> version;
  EntryId<Int> last;
  Micros<Int> lag;  // The time that replay needs to get there, or 0 if that has not been measured.
  BATON_FIELDS(Measured, version, last, lag)
};

// ---- From clients.

// Unflushed rows, beside their limits.
template <class Int>
struct Holdings {
  Bytes<Int> region;
  Bytes<Int> region_limit;
  Bytes<Int> node;
  Bytes<Int> node_limit;
  Bytes<Int> share;  // What one region may hold even when the node is past its limit.
  BATON_FIELDS(Holdings, region, region_limit, node, node_limit, share)
};

// The replica has had its turn.
template <class Int>
struct Commit {
  Flag<Int> writes;    // Small writes are queued.
  Flag<Int> bulk;      // Bulk writes are queued.
  Micros<Int> waited;  // By the oldest of those.
  Holdings<Int> held;
  BATON_FIELDS(Commit, writes, bulk, waited, held)
};

template <class Int>
struct Read {
  Micros<Int> now;
  BATON_FIELDS(Read, now)
};

// A read waits that a follower may serve.
template <class Int>
struct FollowerRead {};

// A subscriber waits that has had the entries up to `after`.
template <class Int>
struct Watch {
  EntryId<Int> after;
  BATON_FIELDS(Watch, after)
};

// A request waits whose sender knows this epoch.
template <class Int>
struct Request {
  Epoch<Int> epoch;
  BATON_FIELDS(Request, epoch)
};

// ---- From the metasrv.

template <class Int>
struct Open {
  Version<Int> version;
  BATON_FIELDS(Open, version)
};

template <class Int>
struct Lease {
  Epoch<Int> epoch;
  Micros<Int> sent;  // When the heartbeat that it answers was sent.
  Micros<Int> duration;
  BATON_FIELDS(Lease, epoch, sent, duration)
};

template <class Int>
struct Downgrade {
  Epoch<Int> epoch;
  ReplicaId<Int> successor;
  BATON_FIELDS(Downgrade, epoch, successor)
};

template <class Int>
struct Upgrade {
  Epoch<Int> epoch;
  EntryId<Int> last_entry_id;  // Of the old leader's ChangeConfig, or 0 if it gave none.
  BATON_FIELDS(Upgrade, epoch, last_entry_id)
};

template <class Int>
struct Close {
  Version<Int> version;
  BATON_FIELDS(Close, version)
};

// ---- From the tunnel.

// A round of the successor's catching up has ended.
template <class Int>
struct SuccessorAt {
  Epoch<Int> epoch;
  EntryId<Int> applied;
  Micros<Int> lag;     // The time that it needs for the rest, or 0 if that has not been measured.
  Micros<Int> append;  // The time that an append takes.
  BATON_FIELDS(SuccessorAt, epoch, applied, lag, append)
};

// The successor has not come close in time, or cannot be reached.
template <class Int>
struct SuccessorLate {
  Epoch<Int> epoch;
  BATON_FIELDS(SuccessorLate, epoch)
};

// No round has ended for a while, so pacing helps nobody.
template <class Int>
struct PaceLapsed {};

// ---- From the engine.

// A checkpoint is due.
template <class Int>
struct Flush {};

// The fields are those of the PrepareCheckpoint that it answers.
template <class Int>
struct Prepared {
  Epoch<Int> epoch;
  EntryId<Int> base;
  EntryId<Int> covers;
  BATON_FIELDS(Prepared, epoch, base, covers)
};

template <class Int>
struct Adopted {
  EntryId<Int> checkpoint;
  BATON_FIELDS(Adopted, checkpoint)
};

// ---- From the object store.

// The region's objects have been listed, after the trim to this checkpoint.
template <class Int>
struct Listed {
  EntryId<Int> checkpoint;
  BATON_FIELDS(Listed, checkpoint)
};

}  // namespace baton::core::replica
