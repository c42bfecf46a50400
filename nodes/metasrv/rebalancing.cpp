#include "nodes/metasrv/rebalancing.h"

#include <algorithm>

namespace baton::metasrv {
namespace {

constexpr int kAttempts = 3;

}  // namespace

Rebalancing::Rebalancing(Services& services, Regions& regions, Balancer& balancer,
                         const pb::OperationsRecord::Running& stored)
    : Operation(services, regions, stored.procedure()),
      balancer_(balancer),
      is_automatic_(stored.automatic()),
      is_planned_(stored.procedure().type() != pb::Procedure::REFILL),
      has_sequel_(!is_automatic_ && !stored.confirmed() && std::ranges::any_of(stored.moves(), mends_zones)),
      moves_(stored.moves().begin(), stored.moves().end()) {
  if (!is_planned_) only_to_ = NodeId{procedure().to_node()};
}

Operation::Progress Rebalancing::advance() {
  std::erase_if(moves_, [this](const pb::PlannedMove& each) { return !is_wanted(each); });
  if (moves_.empty() && std::exchange(has_sequel_, false)) {
    is_planned_ = false;
    only_to_.reset();
  }
  if (auto held = check_way()) return *std::move(held);
  if (!std::exchange(is_planned_, true)) {
    const pb::BalancePlan plan = balancer_.plan_now(only_to_);
    has_sequel_ = only_to_ && std::ranges::any_of(plan.moves(), mends_zones);
    moves_.assign(plan.moves().begin(), plan.moves().end());
  }
  if (moves_.empty()) return {.failure = given_up_};

  int slots = free_slots();
  for (const pb::PlannedMove& each : moves_) {
    if (slots <= 0) break;
    Region& region = *regions().find({each.region()});
    if (!is_ready(region) || !services().datanodes.takes_regions({each.to_node()})) continue;
    if (is_automatic_ && !balancer_.take_turn()) break;
    move(region, {each.to_node()}, each.reason());
    --slots;
  }
  return {.left = std::ssize(moves_)};
}

std::optional<Operation::Progress> Rebalancing::check_way() {
  if (is_planned_ && moves_.empty()) return std::nullopt;
  const Datanodes& datanodes = services().datanodes;
  const NodeId target{procedure().to_node()};
  Progress held{.left = std::max<std::int64_t>(std::ssize(moves_), 1), .blocked_by = balancer_.yields_to()};
  const bool is_late = services().wall_time_us() > procedure().deadline_us();
  if (procedure().type() != pb::Procedure::REFILL) {
    if (services().maintenance) held.blocked_by = "maintenance is on";
    // Its plan would be out of date by the time that it could go on.
    if (is_automatic_ && !services().options.auto_balance)
      held.failure = "automatic balancing has been turned off";
    if (is_automatic_ && !held.blocked_by.empty()) held.failure = "it gave way, as " + held.blocked_by;
  } else if (datanodes.is_alive(target) && datanodes.is_retiring(target)) {
    held.failure = fmt::format("datanode {} is being drained", target.value);
  } else if (!datanodes.is_alive(target)) {
    held.blocked_by = fmt::format("datanode {} is not alive", target.value);
    if (is_late) held.failure = held.blocked_by + "; it takes regions again once it has started";
  } else if (is_late) {
    held.blocked_by.clear();
  }
  return held.blocked_by.empty() && held.failure.empty() ? std::nullopt : std::optional(held);
}

bool Rebalancing::is_wanted(const pb::PlannedMove& move) {
  const Region* region = regions().find({move.region()});
  if (region == nullptr) return false;
  if (const pb::Procedure* running = region->running();
      running != nullptr && running->parent() == procedure().id())
    return true;
  if (region->route().leader().node() != move.from_node()) return false;
  const NodeId target{move.to_node()};
  if (const Setback* last = setback(region->id()); last != nullptr && last->count >= kAttempts) {
    given_up_ = last->error;
  } else if (services().datanodes.is_given_up(target) || services().datanodes.is_retiring(target)) {
    given_up_ = fmt::format("datanode {} no longer takes regions", target.value);
  } else {
    return true;
  }
  return false;
}

}  // namespace baton::metasrv
