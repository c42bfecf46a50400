// One replica of one region, on a datanode.
//
// The log decides who leads. Every append of writes or of a checkpoint names the position that it must take,
// so one from a replica that has missed a ChangeConfig cannot land.
#pragma once

#include "core/replica/actions.h"
#include "core/replica/events.h"
#include "core/replica/guards.h"
#include "core/replica/state.h"

namespace baton::core::replica {

using Following = AnyOf<Follower, Forwarding>;
using Serving = AnyOf<Leader, Freezing>;
using Leading = AnyOf<Leader, Freezing, HandingOver>;
using Live = AnyOf<Follower, Leader, Freezing, HandingOver, Forwarding>;

struct Table {
  using States = List<Opening, Follower, Leader, Freezing, HandingOver, Forwarding, Closed>;
  template <class Int>
  using Context = replica::Context<Int>;
  template <class Int>
  using Effect = replica::Effect<Int>;

  // clang-format off
  using Rows = List<
    // Opening. A replica that falls behind a trim opens again.
    Row<Opening,     Restored,        Follower,    Do<TakeCheckpoint>, When<Not<NamesSelf>, Not<IsBehind>>>,
    Row<Opening,     Open,            Stay,        Do<NoteWanted, Measure>>,
    Row<Following,   Open,            Follower,    Do<NoteWanted, Measure>>,
    Row<Leading,     Open,            Stay,        Do<NoteWanted, Measure>>,
    Row<Live,        Measured,        Stay,        Do<ConfirmOpen>, When<CaughtUp>>,
    Row<Live,        Trimmed,         Opening,     Do<Emit<Restore>>>,

    // Replay. Only the writer of an entry acknowledges it, and only once it has applied it.
    Row<Following,   DataEntry,       Stay,        Do<Advance, ApplyWrites>, When<IsNext>>,
    Row<Serving,     DataEntry,       Stay,        Do<Advance, ApplyWrites, AckWrites>, When<IsNext>>,
    Row<Live,        ConfigEntry,     Stay,        Do<Advance>, When<IsNext, Not<RaisesEpoch>>>,
    Row<Live,        ConfigEntry,     Leader,      Do<Advance, TakeConfig, ConfirmUpgrade, Emit<StartBackgroundWork>>,
                                                   When<IsNext, RaisesEpoch, NamesSelf>>,
    Row<Following,   ConfigEntry,     Stay,        Do<Advance, TakeConfig>, When<IsNext, RaisesEpoch, Not<NamesSelf>>>,
    Row<Leading,     ConfigEntry,     Forwarding,  Do<Advance, TakeConfig, ConfirmDowngrade, Emit<StopBackgroundWork>>,
                                                   When<IsNext, RaisesEpoch, Not<NamesSelf>>>,

    // Writes, reads and subscribers. A request that no row takes stays queued: none is refused.
    Row<Leader,      Commit,          Stay,        Do<AppendWrites>, When<HasWrites, WithinReserve, Not<BulkMayGo>, Not<Appending>>>,
    Row<Leader,      Commit,          Stay,        Do<AppendBulk>, When<BulkMayGo, Not<Appending>>>,
    Row<Serving,     AppendUnknown,   Stay,        Do<Emit<AppendAgain>>, When<Appending>>,
    Row<Serving,     Lease,           Stay,        Do<Renew>>,
    Row<Serving,     Read,            Stay,        Do<Serve>, When<LeaseIsLive>>,
    Row<Serving,     Read,            Stay,        Do<Emit<AskBarrier>>, When<Not<LeaseIsLive>>>,
    Row<Serving,     Barrier,         Stay,        Do<Serve>, When<ReachedBarrier>>,
    Row<Serving,     Watch,           Stay,        Do<PublishNews>, When<HasNews>>,
    Row<Following,   FollowerRead,    Stay,        Do<Emit<AskBarrier>>>,
    Row<Following,   Barrier,         Stay,        Do<Serve>, When<ReachedBarrier>>,
    Row<Following,   Request,         Stay,        Do<ForwardRequest>, When<Not<RaisesEpoch>>>,

    // Waiting for the successor. Each round in which it gains no ground doubles the wait of bulk writes.
    Row<Leader,      Downgrade,       Stay,        Do<TakeSuccessor, OpenTunnel, Emit<StopBackgroundWork>>,
                                                   When<RaisesEpoch, Not<IsNextEpoch>>>,
    Row<Leader,      SuccessorAt,     Stay,        Do<NoteLag>, When<HasSuccessor, IsTimed, Not<SuccessorIsClose>, GainsGround>>,
    Row<Leader,      SuccessorAt,     Stay,        Do<NoteLag, PaceHarder>, When<HasSuccessor, IsTimed, Not<SuccessorIsClose>, Not<GainsGround>>>,
    Row<Leader,      SuccessorLate,   Stay,        Do<ForgetSuccessor, Emit<StartBackgroundWork>>, When<HasSuccessor, IsNextEpoch>>,
    Row<Leader,      PaceLapsed,      Stay,        Do<EndPacing>>,

    // Handing over. Writes wait from Freezing until the successor has replayed the ChangeConfig.
    Row<Leader,      SuccessorAt,     Freezing,    Do<>, When<HasSuccessor, IsNextEpoch, SuccessorIsClose>>,
    Row<Freezing,    Commit,          HandingOver, Do<GiveUpLease, HandOver>, When<Not<Appending>>>,
    Row<HandingOver, AppendUnknown,   Stay,        Do<HandOver>>,
    Row<Following,   Downgrade,       Stay,        Do<TakeSuccessor, GiveUpLease, HandOver>, When<RaisesEpoch>>,
    Row<Following,   Downgrade,       Stay,        Do<ConfirmDowngrade>, When<IsCurrentEpoch>>,

    // Taking over, after a failure or in a rollback. After a handover the ChangeConfig is in the log already.
    Row<Live,        Upgrade,         Stay,        Do<Claim>, When<RaisesEpoch, ReachedLastEntry>>,
    Row<Leader,      Upgrade,         Stay,        Do<ConfirmUpgrade>, When<IsCurrentEpoch>>,

    // Checkpoints. One counts only once its entry has landed, so the fence covers the object store too.
    Row<Leader,      Flush,           Stay,        Do<Prepare>, When<OnNewestCheckpoint, ReplayedAdopted, Not<Cleaning>, Not<HasSuccessor>>>,
    Row<Leader,      Prepared,        Stay,        Do<AppendPrepared>,
                                                   When<IsCurrentEpoch, BuiltOnNewestCheckpoint, Not<Appending>, Not<HasSuccessor>>>,
    Row<Serving,     CheckpointEntry, Stay,        Do<Advance, AdoptCheckpoint, TrimLog>, When<IsNext>>,
    Row<Following,   CheckpointEntry, Stay,        Do<Advance, AdoptCheckpoint>, When<IsNext>>,
    Row<Live,        Adopted,         Stay,        Do<NoteAdopted>>,
    Row<Serving,     Listed,          Stay,        Do<Clean>, When<IsBeingCleaned>>,

    // Closing.
    Row<Opening,     Close,           Closed,      Do<Emit<Release>>, When<NoLongerWanted>>,
    Row<Live,        Close,           Closed,      Do<Emit<Release>>, When<NoLongerWanted>>,

    // A log that has lost entries. Any replica's stop entry can take the position of the leader's append.
    Row<Live,        LogShort,        Stay,        Do<Emit<AppendStop>>>,
    Row<Live,        StopEntry,       Stay,        Do<Advance>, When<IsNext>>>;
  // clang-format on
};

}  // namespace baton::core::replica
