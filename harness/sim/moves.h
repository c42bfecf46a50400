// What each move was like in truth, against which its procedure is checked when it ends.
#pragma once

#include "harness/sim/settings.h"
#include "harness/steps/checker.h"

namespace baton::v1 {
class Procedure;
}

namespace baton::sim {

class Moves {
 public:
  explicit Moves(World& world) : world_(world) {}

  void see(const steps::Taken<steps::ReplicaTable>& taken);
  // Of a migration in calm weather. `epoch` is that of its region's route.
  void check(const v1::Procedure& ended, Epoch epoch, const Settings& settings);
  // How long the region's newest leader holds each bulk write.
  Duration pace(RegionId region) const;

 private:
  struct Region {
    Epoch epoch;  // The highest that has had a leader.
    Duration pace{};
    std::map<Epoch, Duration> frozen_at;  // By the successor's epoch.
    std::map<Epoch, Duration> led_at;
  };

  World& world_;
  std::map<RegionId, Region> regions_;
};

}  // namespace baton::sim
