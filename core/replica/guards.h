// The replica table's guards. `c` is the context and `e` the event.
#pragma once

#include "core/table.h"

namespace baton::core::replica {

// Lag is the time that a replica needs to replay what it lacks, in microseconds.
constexpr std::int64_t kOpenLag = 20'000;  // With no more than this, a replica counts as open.
constexpr std::int64_t kFreezeLag = 500;   // A leader freezes at one append's time, plus this.
constexpr std::int64_t kGain = 10'000;     // A round gains ground if it takes this much off, or a quarter.
// Pacing does not slow small writes. So that a flood of those cannot hold a move up for ever, the leader also
// settles for a lag of one part in this many of its pace.
constexpr std::int64_t kPacePerLag = 32;
// Where no time has been measured, a replica within this many entries has caught up.
constexpr std::int64_t kSmallLag = 16;

struct IsNext {
  static bool test(auto& c, auto& e) { return e.id == c.applied + 1; }
};
struct RaisesEpoch {
  static bool test(auto& c, auto& e) { return e.epoch > c.epoch; }
};
struct IsCurrentEpoch {
  static bool test(auto& c, auto& e) { return e.epoch == c.epoch; }
};
struct NamesSelf {
  static bool test(auto& c, auto& e) { return e.writer == c.self; }
};
struct IsBehind {
  static bool test(auto& c, auto& e) { return e.covers < c.applied; }
};
struct Appending {
  static bool test(auto& c, auto&) { return c.appending.is(true); }
};
struct HasWrites {
  static bool test(auto&, auto& e) { return e.writes.is(true); }
};
// Small writes go on after bulk ones must wait: for a quarter more, and on a full node up to the region's
// share.
struct WithinReserve {
  static bool test(auto&, auto& e) {
    const auto& held = e.held;
    return held.region.value * 4 <= held.region_limit.value * 5 &&
           (held.node <= held.node_limit || held.region <= held.share);
  }
};
struct BulkMayGo {
  static bool test(auto& c, auto& e) {
    return e.bulk.is(true) && c.pace <= e.waited && e.held.region <= e.held.region_limit &&
           e.held.node <= e.held.node_limit;
  }
};
struct LeaseIsLive {
  static bool test(auto& c, auto& e) {
    return c.lease_epoch == c.epoch && e.now < c.lease_until && c.given_up < c.epoch;
  }
};
struct ReachedBarrier {
  static bool test(auto& c, auto& e) { return e.last <= c.applied; }
};
struct HasNews {
  static bool test(auto& c, auto& e) { return e.after < c.applied; }
};
struct IsTimed {
  static bool test(auto&, auto& e) { return e.lag > decltype(e.lag){}; }
};
struct CaughtUp {
  static bool test(auto& c, auto& e) {
    return IsTimed::test(c, e) ? e.lag <= decltype(e.lag){kOpenLag} : e.last <= c.applied + kSmallLag;
  }
};
struct ReachedLastEntry {
  static bool test(auto& c, auto& e) { return e.last_entry_id <= c.applied; }
};
struct HasSuccessor {
  static bool test(auto& c, auto&) { return c.next_epoch > c.epoch; }
};
struct IsNextEpoch {
  static bool test(auto& c, auto& e) { return e.epoch == c.next_epoch; }
};
struct SuccessorIsClose {
  static bool test(auto& c, auto& e) {
    if (!IsTimed::test(c, e)) return c.applied <= e.applied + kSmallLag;
    return (e.lag.value - e.append.value - kFreezeLag) * kPacePerLag <= c.pace.value;
  }
};
// The first round has nothing to compare with.
struct GainsGround {
  static bool test(auto& c, auto& e) {
    return c.lag == decltype(c.lag){} || e.lag + kGain <= c.lag || e.lag.value * 4 <= c.lag.value * 3;
  }
};
// A checkpoint built on an older one could name objects that have been deleted.
struct OnNewestCheckpoint {
  static bool test(auto& c, auto&) { return c.adopted == c.checkpoint; }
};
struct BuiltOnNewestCheckpoint {
  static bool test(auto& c, auto& e) { return e.base == c.checkpoint; }
};
// A replica restored from a checkpoint stands on it before it has replayed its entry.
struct ReplayedAdopted {
  static bool test(auto& c, auto&) { return c.adopted <= c.applied; }
};
// An object that is uploaded during a listing would pass for garbage.
struct Cleaning {
  static bool test(auto& c, auto&) { return c.cleaning != decltype(c.cleaning){}; }
};
struct IsBeingCleaned {
  static bool test(auto& c, auto& e) { return e.checkpoint == c.cleaning; }
};
// A late Close must not hit a replica that a later procedure has taken up again.
struct NoLongerWanted {
  static bool test(auto& c, auto& e) { return e.version > c.wanted_at; }
};

}  // namespace baton::core::replica
