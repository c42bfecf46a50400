// How long a lease may be. A successor waits out the length that is in the store, so a longer one is stored
// before it is granted, and a shorter one only when the longer ones have run out.
#pragma once

#include <algorithm>

#include "nodes/metasrv/committer.h"

namespace baton::metasrv {

class LeaseLength {
 public:
  LeaseLength(Loop& loop, Committer& committer, const Snapshot& snapshot, Duration wanted) : timer_(loop) {
    const Stored stored = snapshot.only(pb::MetaRecord::kLeaseUs);
    const Duration before(stored.record.lease_us());
    to_grant_ = std::min(before, wanted);
    longest_ = std::max(before, wanted);
    if (before == wanted) return;
    timer_.start(before > wanted ? before : Duration(), [this, &committer, wanted, version = stored.version] {
      pb::MetaRecord record;
      record.set_lease_us(wanted.count());
      committer.commit({put(kLeaseKey, std::move(record), version)}, [this, wanted] { to_grant_ = wanted; });
    });
  }

  Duration to_grant() const { return to_grant_; }
  // That can be outstanding at any time in this term.
  Duration longest() const { return longest_; }

 private:
  Duration to_grant_;
  Duration longest_;
  Timer timer_;
};

}  // namespace baton::metasrv
