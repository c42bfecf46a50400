// One region on a metasrv. Migration, rollback, failover, the first opening and followers are all this table.
#pragma once

#include "core/procedure/actions.h"
#include "core/procedure/events.h"
#include "core/procedure/guards.h"

namespace baton::core::procedure {

using Granting =
    AnyOf<Idle, SelectCandidate, OpenCandidate, CloseOldLeader, RestoreLeader, OpenFollower, CloseFollower>;
using Closing = AnyOf<CloseOldLeader, CloseFollower>;
// The highest epoch is the candidate's.
using Switching = AnyOf<DowngradeLeader, AwaitLeaseExpiry, UpgradeCandidate>;
// These are entered with a write in flight, and wait for it in place.
using Storing = AnyOf<Idle, SelectCandidate, OpenCandidate, AwaitLeaseExpiry, UpgradeCandidate, OpenFollower,
                      CloseFollower>;
using Writing = mp11::mp_push_back<Storing, UpdateMetadataDown, UpdateMetadataUp, UpdateMetadataRollback>;

struct Table {
  using States = List<Recovering, Idle, SelectCandidate, OpenCandidate, UpdateMetadataDown, DowngradeLeader,
                      AwaitLeaseExpiry, UpgradeCandidate, UpdateMetadataUp, CloseOldLeader,
                      UpdateMetadataRollback, RestoreLeader, OpenFollower, CloseFollower>;
  template <class Int>
  using Context = procedure::Context<Int>;
  template <class Int>
  using Effect = procedure::Effect<Int>;

  // clang-format off
  using Rows = List<
    // At rest. Leases go only to the leader of an active route.
    Row<Granting,               Heartbeat,     Stay,                   Do<Grant>, When<RouteIsActive, IsLeader, InOffice>>,
    Row<Idle,                   Tick,          Stay,                   Do<AskLeaderToLead>, When<Durable>>,
    Row<Idle,                   Stray,         Stay,                   Do<CloseStray>, When<Durable, Not<StrayIsLeader>>>,
    Row<Idle,                   Migrate,       SelectCandidate,        Do<Begin, TakeOptions, Persist<SelectCandidate>>,
                                                                       When<Durable, FromLeaderToOther>>,
    Row<Idle,                   Failover,      SelectCandidate,        Do<Begin, MarkPassive, Persist<SelectCandidate>>,
                                                                       When<Durable, IsLeader>>,

    // Getting a candidate. No epoch has been issued yet, so giving up needs no rollback.
    Row<SelectCandidate,        Tick,          Stay,                   Do<LookForFollower>, When<Durable>>,
    Row<SelectCandidate,        FollowerFound, UpdateMetadataDown,     Do<TakeCandidate, IssueEpoch, MarkDowngrading, PersistDown>,
                                                                       When<Durable>>,
    Row<SelectCandidate,        NoFollower,    OpenCandidate,          Do<Persist<OpenCandidate>>, When<Durable>>,
    Row<OpenCandidate,          Tick,          Stay,                   Do<AskOpen>, When<Durable>>,
    Row<OpenCandidate,          Opened,        UpdateMetadataDown,     Do<TakeCandidate, IssueEpoch, MarkDowngrading, PersistDown>,
                                                                       When<Durable, IsCurrentVersion>>,
    Row<OpenCandidate,          OpenFailed,    Idle,                   Do<Activate, EndAborted, Persist<Idle>>,
                                                                       When<Durable, IsCurrentVersion>>,
    Row<OpenCandidate,          Unreachable,   Idle,                   Do<Activate, EndAborted, Persist<Idle>>,
                                                                       When<Durable, OnCandidateNode>>,
    Row<OpenCandidate,          TimedOut,      Idle,                   Do<Activate, EndAborted, Persist<Idle>>, When<Durable>>,

    // Taking the region from its leader. One that does not confirm may still hold a lease, so that is waited out.
    Row<UpdateMetadataDown,     Stored,        DowngradeLeader,        Do<NoteStored, Emit<InvalidateCaches>>,
                                                                       When<IsCurrentVersion, StoredAt<DowngradeLeader>>>,
    Row<UpdateMetadataDown,     Stored,        AwaitLeaseExpiry,       Do<NoteStored, Emit<InvalidateCaches>>,
                                                                       When<IsCurrentVersion, StoredAt<AwaitLeaseExpiry>>>,
    Row<DowngradeLeader,        Tick,          Stay,                   Do<AskDowngrade>, When<Durable>>,
    Row<DowngradeLeader,        Downgraded,    UpgradeCandidate,       Do<TakeLastEntryId, Persist<UpgradeCandidate>>,
                                                                       When<Durable, IsCurrentEpoch>>,
    Row<DowngradeLeader,        NotFound,      AwaitLeaseExpiry,       Do<MarkPassive, Persist<AwaitLeaseExpiry>>, When<Durable, IsLeader>>,
    Row<DowngradeLeader,        Unreachable,   AwaitLeaseExpiry,       Do<MarkPassive, Persist<AwaitLeaseExpiry>>,
                                                                       When<Durable, OnLeaderNode>>,
    Row<AwaitLeaseExpiry,       Tick,          UpgradeCandidate,       Do<Persist<UpgradeCandidate>>, When<Durable, LeasesRanOut>>,

    // Giving it to the candidate.
    Row<UpgradeCandidate,       Tick,          Stay,                   Do<AskUpgrade>, When<Durable>>,
    Row<UpgradeCandidate,       Upgraded,      UpdateMetadataUp,       Do<SwitchLeader, Activate, Persist<CloseOldLeader>>,
                                                                       When<Durable, IsCurrentEpoch, ClosesOldLeader>>,
    Row<UpgradeCandidate,       Upgraded,      UpdateMetadataUp,       Do<SwitchLeader, Activate, KeepOldLeader, EndDone, Persist<Idle>>,
                                                                       When<Durable, IsCurrentEpoch, Not<ClosesOldLeader>>>,
    Row<UpdateMetadataUp,       Stored,        CloseOldLeader,         Do<NoteStored, Emit<InvalidateCaches>>,
                                                                       When<IsCurrentVersion, StoredAt<CloseOldLeader>>>,
    Row<UpdateMetadataUp,       Stored,        Idle,                   Do<NoteStored, Emit<InvalidateCaches>>,
                                                                       When<IsCurrentVersion, StoredAt<Idle>>>,

    // Followers. They hold no epoch, so opening one can be given up at any time.
    Row<Idle,                   AddFollower,   OpenFollower,           Do<Begin, Persist<OpenFollower>>, When<Durable>>,
    Row<OpenFollower,           Tick,          Stay,                   Do<AskOpen>, When<Durable>>,
    Row<OpenFollower,           Opened,        Idle,                   Do<KeepFollower, EndDone, Persist<Idle>>,
                                                                       When<Durable, IsCurrentVersion>>,
    Row<OpenFollower,           OpenFailed,    Idle,                   Do<EndAborted, Persist<Idle>>, When<Durable, IsCurrentVersion>>,
    Row<OpenFollower,           Unreachable,   Idle,                   Do<EndAborted, Persist<Idle>>, When<Durable, OnCandidateNode>>,
    Row<OpenFollower,           TimedOut,      Idle,                   Do<EndAborted, Persist<Idle>>, When<Durable>>,
    Row<OpenFollower,           Cancelled,     Idle,                   Do<EndAborted, Persist<Idle>>, When<Durable>>,
    Row<Idle,                   RemoveFollower, CloseFollower,         Do<Begin, TakeFollower, Persist<CloseFollower>>,
                                                                       When<Durable, Not<IsLeader>>>,

    // Closing a follower or the old leader is best effort. If it is missed, it is closed later as a stray.
    Row<Closing,                Tick,          Stay,                   Do<AskClose>, When<Durable>>,
    Row<Closing,                Closed,        Idle,                   Do<EndDone, Persist<Idle>>, When<Durable, IsOldLeader>>,
    Row<Closing,                NotFound,      Idle,                   Do<EndDone, Persist<Idle>>, When<Durable, IsOldLeader>>,
    Row<Closing,                Unreachable,   Idle,                   Do<EndDone, Persist<Idle>>, When<Durable, OnOldLeaderNode>>,
    Row<Closing,                TimedOut,      Idle,                   Do<EndDone, Persist<Idle>>, When<Durable>>,

    // Rolling back. The candidate may already lead, so the old leader needs a newer epoch to depose it.
    Row<Switching,              NotFound,      UpdateMetadataRollback, Do<IssueEpoch, Activate, Persist<RestoreLeader>>,
                                                                       When<Durable, IsCandidate>>,
    Row<Switching,              Unreachable,   UpdateMetadataRollback, Do<IssueEpoch, Activate, Persist<RestoreLeader>>,
                                                                       When<Durable, OnCandidateNode>>,
    Row<Switching,              TimedOut,      UpdateMetadataRollback, Do<IssueEpoch, Activate, Persist<RestoreLeader>>, When<Durable>>,
    Row<UpdateMetadataRollback, Stored,        RestoreLeader,          Do<NoteStored, Emit<InvalidateCaches>, WarnIfUnreachable>,
                                                                       When<IsCurrentVersion>>,
    Row<RestoreLeader,          Tick,          Stay,                   Do<AskLeaderToLead>, When<Durable>>,
    Row<RestoreLeader,          Upgraded,      Idle,                   Do<EndRolledBack, Persist<Idle>>, When<Durable, IsCurrentEpoch>>,
    Row<RestoreLeader,          NotFound,      Idle,                   Do<EndRolledBack, Persist<Idle>, Emit<NotifyDetector>>,
                                                                       When<Durable, IsLeader>>,
    Row<RestoreLeader,          Unreachable,   Idle,                   Do<EndRolledBack, Persist<Idle>, Emit<NotifyDetector>>,
                                                                       When<Durable, OnLeaderNode>>,

    // The store. A write that fails its version check may be in place already: recovery finds out.
    Row<Storing,                Stored,        Stay,                   Do<NoteStored>, When<IsCurrentVersion>>,
    Row<Writing,                Conflict,      Recovering,             Do<Emit<Reload>>>,
    Row<Recovering,             Loaded,        Idle,                   Do<TakeRecord, AssumeFullLease>, When<LoadedAt<Idle>>>,
    Row<Recovering,             Loaded,        SelectCandidate,        Do<TakeRecord, AssumeFullLease>, When<LoadedAt<SelectCandidate>>>,
    Row<Recovering,             Loaded,        OpenCandidate,          Do<TakeRecord, AssumeFullLease>, When<LoadedAt<OpenCandidate>>>,
    Row<Recovering,             Loaded,        DowngradeLeader,        Do<TakeRecord, AssumeFullLease>, When<LoadedAt<DowngradeLeader>>>,
    Row<Recovering,             Loaded,        AwaitLeaseExpiry,       Do<TakeRecord, AssumeFullLease>, When<LoadedAt<AwaitLeaseExpiry>>>,
    Row<Recovering,             Loaded,        UpgradeCandidate,       Do<TakeRecord, AssumeFullLease>, When<LoadedAt<UpgradeCandidate>>>,
    Row<Recovering,             Loaded,        CloseOldLeader,         Do<TakeRecord, AssumeFullLease>, When<LoadedAt<CloseOldLeader>>>,
    Row<Recovering,             Loaded,        RestoreLeader,          Do<TakeRecord, AssumeFullLease>, When<LoadedAt<RestoreLeader>>>,
    Row<Recovering,             Loaded,        OpenFollower,           Do<TakeRecord, AssumeFullLease>, When<LoadedAt<OpenFollower>>>,
    Row<Recovering,             Loaded,        CloseFollower,          Do<TakeRecord, AssumeFullLease>, When<LoadedAt<CloseFollower>>>>;
  // clang-format on
};

}  // namespace baton::core::procedure
