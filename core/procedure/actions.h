// The procedure table's actions. `c` is the context and `e` the event.
#pragma once

#include "core/procedure/effects.h"

namespace baton::core::procedure {

// ---- The record.

struct TakeRecord {
  static void run(auto& c, auto& e, auto&) {
    c.record = e.record;
    c.stored = e.record.version;
  }
};
// A predecessor's grants are not recorded. There were none if no epoch has been issued.
struct AssumeFullLease {
  static void run(auto& c, auto& e, auto&) {
    c.leases_end = e.record.epoch > decltype(e.record.epoch){} ? e.now + e.lease : e.now;
  }
};
template <class ResumeIn>
struct Persist {
  static void run(auto& c, auto&, auto& emit) {
    c.record.step = ResumeIn::kStored;
    c.record.version = c.record.version + 1;
    emit(Store{c.record});
  }
};
// A leader that may be unreachable is not asked to step down.
struct PersistDown {
  static void run(auto& c, auto& e, auto& emit) {
    if (c.record.leader_may_unreachable.is(true)) {
      Persist<AwaitLeaseExpiry>::run(c, e, emit);
    } else {
      Persist<DowngradeLeader>::run(c, e, emit);
    }
  }
};
struct NoteStored {
  static void run(auto& c, auto& e, auto&) { c.stored = e.version; }
};

// ---- The route.

struct Begin {
  static void run(auto& c, auto& e, auto&) {
    c.record.candidate = {e.to, {}};
    c.record.old_leader = {};
    c.record.leader_may_unreachable = false;
    c.record.last_entry_id = {};
  }
};
struct TakeOptions {
  static void run(auto& c, auto& e, auto&) { c.record.close_old_leader = e.close_old_leader; }
};
struct MarkPassive {
  static void run(auto& c, auto&, auto&) {
    c.record.status = RouteStatus::kPassive;
    c.record.close_old_leader = true;
    c.record.leader_may_unreachable = true;
  }
};
struct MarkDowngrading {
  static void run(auto& c, auto&, auto&) {
    if (c.record.status.is(RouteStatus::kActive)) c.record.status = RouteStatus::kDowngrading;
  }
};
struct Activate {
  static void run(auto& c, auto&, auto&) { c.record.status = RouteStatus::kActive; }
};
struct TakeCandidate {
  static void run(auto& c, auto& e, auto&) { c.record.candidate.replica = e.replica; }
};
struct IssueEpoch {
  static void run(auto& c, auto&, auto&) { c.record.epoch = c.record.epoch + 1; }
};
struct TakeLastEntryId {
  static void run(auto& c, auto& e, auto&) { c.record.last_entry_id = e.last_entry_id; }
};
struct SwitchLeader {
  static void run(auto& c, auto&, auto&) {
    c.record.old_leader = c.record.leader;
    c.record.leader = c.record.candidate;
  }
};
struct KeepOldLeader {
  static void run(auto& c, auto&, auto& emit) {
    if (c.record.close_old_leader.is(false)) emit(KeepAsFollower{c.record.old_leader});
  }
};
struct KeepFollower {
  static void run(auto& c, auto& e, auto& emit) {
    emit(KeepAsFollower{Peer{c.record.candidate.node, e.replica}});
  }
};
struct TakeFollower {
  static void run(auto& c, auto& e, auto& emit) {
    c.record.old_leader = {e.to, e.replica};
    emit(DropFollower{e.replica});
  }
};
template <Outcome kOutcome>
struct End {
  template <class Int>
  static void run(Context<Int>&, auto&, auto& emit) {
    Finish<Int> finish;
    finish.outcome = kOutcome;
    emit(finish);
  }
};
struct EndDone : End<Outcome::kDone> {};
struct EndAborted : End<Outcome::kAborted> {};
struct EndRolledBack : End<Outcome::kRolledBack> {};

// ---- Messages.

struct Grant {
  static void run(auto& c, auto& e, auto& emit) {
    if (c.leases_end < e.now + e.lease) c.leases_end = e.now + e.lease;
    emit(GrantLease{e.replica, c.record.epoch, e.lease});
  }
};
struct LookForFollower {
  static void run(auto& c, auto&, auto& emit) { emit(FindFollower{c.record.candidate.node}); }
};
struct AskOpen {
  static void run(auto& c, auto&, auto& emit) { emit(SendOpen{c.record.candidate.node, c.record.version}); }
};
struct AskDowngrade {
  static void run(auto& c, auto&, auto& emit) {
    emit(SendDowngrade{c.record.leader, c.record.epoch, c.record.candidate});
  }
};
struct AskUpgrade {
  static void run(auto& c, auto&, auto& emit) {
    emit(SendUpgrade{c.record.candidate, c.record.epoch, c.record.last_entry_id});
  }
};
struct AskLeaderToLead {
  static void run(auto& c, auto&, auto& emit) {
    emit(SendUpgrade{c.record.leader, c.record.epoch, decltype(c.record.last_entry_id){}});
  }
};
struct AskClose {
  static void run(auto& c, auto&, auto& emit) { emit(SendClose{c.record.old_leader, c.record.version}); }
};
struct CloseStray {
  static void run(auto& c, auto& e, auto& emit) { emit(SendClose{e.peer, c.record.version}); }
};
struct WarnIfUnreachable {
  static void run(auto& c, auto&, auto& emit) {
    if (c.record.leader_may_unreachable.is(true)) emit(NotifyDetector{});
  }
};

}  // namespace baton::core::procedure
