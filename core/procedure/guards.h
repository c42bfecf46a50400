// The procedure table's guards. `c` is the context and `e` the event.
#pragma once

#include "core/procedure/state.h"

namespace baton::core::procedure {

// One write is in flight at a time, and no instruction rests on a record that could yet be lost.
struct Durable {
  static bool test(auto& c, auto&) { return c.stored == c.record.version; }
};
struct IsCurrentVersion {
  static bool test(auto& c, auto& e) { return e.version == c.record.version; }
};
struct IsCurrentEpoch {
  static bool test(auto& c, auto& e) { return e.epoch == c.record.epoch; }
};
template <class State>
struct LoadedAt {
  static bool test(auto&, auto& e) { return e.record.step.is(State::kStored); }
};
template <class State>
struct StoredAt {
  static bool test(auto& c, auto&) { return c.record.step.is(State::kStored); }
};
struct RouteIsActive {
  static bool test(auto& c, auto&) { return c.record.status.is(RouteStatus::kActive); }
};
struct InOffice {
  static bool test(auto&, auto& e) { return e.now < e.office_until; }
};
struct LeasesRanOut {
  static bool test(auto& c, auto& e) { return c.leases_end <= e.now; }
};
struct FromLeaderToOther {
  static bool test(auto& c, auto& e) { return e.from == c.record.leader.node && e.to != e.from; }
};
struct IsLeader {
  static bool test(auto& c, auto& e) { return e.replica == c.record.leader.replica; }
};
struct IsCandidate {
  static bool test(auto& c, auto& e) { return e.replica == c.record.candidate.replica; }
};
struct IsOldLeader {
  static bool test(auto& c, auto& e) { return e.replica == c.record.old_leader.replica; }
};
struct OnLeaderNode {
  static bool test(auto& c, auto& e) { return e.node == c.record.leader.node; }
};
struct OnCandidateNode {
  static bool test(auto& c, auto& e) { return e.node == c.record.candidate.node; }
};
struct OnOldLeaderNode {
  static bool test(auto& c, auto& e) { return e.node == c.record.old_leader.node; }
};
struct StrayIsLeader {
  static bool test(auto& c, auto& e) { return e.peer.replica == c.record.leader.replica; }
};
// A failover with nowhere else to go can choose the very replica that it suspected.
struct ClosesOldLeader {
  static bool test(auto& c, auto&) {
    return c.record.close_old_leader.is(true) && c.record.leader.replica != c.record.candidate.replica;
  }
};

}  // namespace baton::core::procedure
