// Carries out a plan of moves, for a rebalancing or a refill. It drops a move that events have overtaken.
#pragma once

#include <deque>

#include "nodes/metasrv/balancer.h"
#include "nodes/metasrv/operation.h"

namespace baton::metasrv {

class Rebalancing : public Operation {
 public:
  // A refill makes its plan once its node is alive and nothing more urgent runs, or has run for long.
  Rebalancing(Services& services, Regions& regions, Balancer& balancer,
              const pb::OperationsRecord::Running& stored);

  Progress advance() override;

 private:
  // What holds it back or ends it, if anything does.
  std::optional<Progress> check_way();
  bool is_wanted(const pb::PlannedMove& move);

  Balancer& balancer_;
  bool is_automatic_;
  bool is_planned_;
  std::optional<NodeId> only_to_;
  // Moves out of zones can heap leaders on one node, and a plan moves a region once. So another follows,
  // unless an operator has confirmed just these.
  bool has_sequel_;
  std::deque<pb::PlannedMove> moves_;  // Those that are not known to be done.
  std::string given_up_;               // The error of the last move that was.
};

}  // namespace baton::metasrv
