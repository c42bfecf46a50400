// Puts the cluster to core/balance.h, and says when the metasrv should rebalance by itself.
#pragma once

#include "nodes/metasrv/regions.h"

namespace baton::metasrv {

class Balancer {
 public:
  Balancer(const Services& services, const Regions& regions) : services_(services), regions_(regions) {}

  // Fails if some region's standbys cannot get out of its leader's zone.
  Result<pb::BalancePlan> plan_on_request() const;
  // Those moves and no others. Fails if events have overtaken one.
  Result<pb::BalancePlan> plan_as_confirmed(
      const google::protobuf::RepeatedPtrField<pb::PlannedMove>& moves) const;
  pb::BalancePlan plan_now(std::optional<NodeId> only_to) const;
  // Call it at short intervals while no operation runs. It gives a plan once one has been called for
  // throughout a load window, so that a burst moves nothing.
  std::optional<pb::BalancePlan> plan_if_due();

  // Whether an automatic move may start now. If so, it counts against the rate limit.
  bool take_turn();

  // Why balancing must wait. Empty if it need not.
  std::string yields_to() const;

 private:
  struct Planned {
    pb::BalancePlan plan;
    Status zones;
  };
  Planned plan(bool is_automatic, std::optional<NodeId> only_to) const;
  // Why the move cannot be made. Empty if it can.
  std::string find_misfit(const pb::PlannedMove& move) const;

  const Services& services_;
  const Regions& regions_;
  Instant next_look_;
  Instant next_turn_;
  std::optional<Instant> called_for_since_;
  std::string complaint_;  // The last one logged.
};

bool mends_zones(const pb::PlannedMove& move);

}  // namespace baton::metasrv
