// The names of what must hold, and of what may be taken away to see that it is needed.
#pragma once

#include <array>
#include <string_view>

namespace baton::spec {

struct Statement {
  std::string_view name;
  std::string_view text;
};

// The world's moves check these with `require`.
enum class Property {
  kOneWriter,
  kNoLostWrite,
  kFreshReads,
  kOneOwner,
  kNeverStuck,
  kFreshDecisions,
  kNoGap,
  kKeptObjects,
  kLeaderWorks,
  kFlowControl
};

inline constexpr std::array kProperties{
    Statement{"one-writer", "only the log's current writer appends data"},
    Statement{"no-lost-write", "no acknowledged write is lost through a move, rollback, failover or trim"},
    Statement{"fresh-reads", "no read misses an acknowledged write, on a leader or on a follower"},
    Statement{"one-owner", "an epoch has one owner, and an idle route is active and holds the highest epoch"},
    Statement{"never-stuck",
              "a procedure has an exit from each state and nears its end with each step but a retry, and a "
              "replica takes the log's next entry"},
    Statement{"fresh-decisions",
              "an entry's conditions, lock grants and expiries were decided on every entry before it"},
    Statement{"no-gap", "a subscriber is sent the landed entries that follow its position or its snapshot"},
    Statement{"kept-objects", "no object that the newest checkpoint names is deleted"},
    Statement{"leader-works",
              "background work runs on a leader, from its promotion until it has a successor"},
    Statement{"flow-control",
              "a leader freezes only for a successor that is close, paces harder while that gains no ground, "
              "and holds writes only for memory or, if they are bulk, for a bounded pace"},
};

// The world's moves consult these with `assumes`.
enum class Assumption { kLogFence, kStoreFence, kOneOffice, kBoundedDrift };

inline constexpr std::array kAssumptions{
    Statement{"log-fence", "an append lands only at the position that it names"},
    Statement{"store-fence", "a metasrv's write never lands once another has been elected"},
    Statement{"one-office", "a metasrv's office has run out, by its own clock, before another is elected"},
    Statement{"bounded-drift", "a datanode's clock runs at least 9/10 as fast as the metasrv's"},
};

constexpr const Statement& statement(Property property) { return kProperties.at(static_cast<int>(property)); }

}  // namespace baton::spec
