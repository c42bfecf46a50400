// The replica table's guards. `c` is the context and `e` the event.
#pragma once

#include "core/table.h"

namespace baton::core::replica {

// A replica within this many entries of the end of the log has caught up.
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
struct CaughtUp {
  static bool test(auto& c, auto& e) { return e.last <= c.applied + kSmallLag; }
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
  static bool test(auto& c, auto& e) { return c.applied <= e.applied + kSmallLag; }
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
