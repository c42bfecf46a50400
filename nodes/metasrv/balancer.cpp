#include "nodes/metasrv/balancer.h"

#include <algorithm>
#include <set>
#include <utility>

#include "core/balance.h"
#include "nodes/base/logging.h"

namespace baton::metasrv {
namespace {

namespace balance = core::balance;

constexpr int kLooksPerWindow = 4;
// A difference of a few requests a second is not worth a move that nobody asked for.
constexpr double kNoise = 5;
constexpr const char* kZoneReason = "its leader is in the zone of a follower";

std::string reason_for(const balance::Move& move, const balance::Region& region) {
  switch (move.cause) {
    case balance::Move::Cause::kZone:
      return kZoneReason;
    case balance::Move::Cause::kCount:
      return fmt::format("it is idle, and datanode {} has {} regions to the {} of datanode {}", move.from,
                         move.from_had, move.to_had, move.to);
    case balance::Move::Cause::kSwap:
      return fmt::format("its load is {:.0f}, and it makes room for a busier region", region.load);
    default:
      return fmt::format("its load is {:.0f}, and datanode {} carries {:.0f} to the {:.0f} of datanode {}",
                         region.load, move.from, move.from_had, std::max(move.to_had, 0.0), move.to);
  }
}

pb::BalancePlan to_proto(const balance::Cluster& cluster, const balance::Plan& plan) {
  pb::BalancePlan shown;
  std::map<std::int64_t, pb::BalancePlan::Node*> nodes;
  for (const balance::Node& node : cluster.nodes) {
    nodes[node.id] = shown.add_nodes();
    nodes[node.id]->set_id(node.id);
    nodes[node.id]->set_zone(node.zone);
  }
  std::map<std::int64_t, std::int64_t> targets;
  for (const balance::Move& move : plan.moves) {
    targets[move.region] = move.to;
    pb::PlannedMove& added = *shown.add_moves();
    added.set_region(move.region);
    added.set_from_node(move.from);
    added.set_to_node(move.to);
    added.set_reason(
        reason_for(move, *std::ranges::lower_bound(cluster.regions, move.region, {}, &balance::Region::id)));
  }
  for (const balance::Region& region : cluster.regions) {
    const auto target = targets.find(region.id);
    pb::BalancePlan::Node& before = *nodes.at(region.leader);
    pb::BalancePlan::Node& after = target == targets.end() ? before : *nodes.at(target->second);
    before.set_load_before(before.load_before() + region.load);
    before.set_regions_before(before.regions_before() + 1);
    after.set_load_after(after.load_after() + region.load);
    after.set_regions_after(after.regions_after() + 1);
  }
  return shown;
}

balance::Region view_of(const Services& services, const Region& region) {
  const Datanodes& datanodes = services.datanodes;
  const pb::Load load = region.load();
  balance::Region view{.id = region.id().value,
                       .leader = region.home().value,
                       .load = balance::load_of(load.writes(), load.reads(), load.written_bytes()),
                       .pinned = !region.at_rest()};
  for (const pb::Peer& follower : region.route().followers()) {
    if (follower.node() != view.leader && region.follower_on({follower.node()}) != nullptr &&
        datanodes.takes_regions({follower.node()}))
      view.followers.push_back(follower.node());
  }
  if (const pb::ReplicaReport* report = datanodes.replica_on(region.home(), region.id()))
    view.bytes = report->statistics().memtable_bytes() + report->statistics().file_bytes();
  return view;
}

}  // namespace

Balancer::Planned Balancer::plan(bool is_automatic, std::optional<NodeId> only_to) const {
  const MetasrvOptions& settings = services_.options;
  balance::Cluster cluster;
  for (const auto& [id, node] : services_.datanodes.all()) {
    if (services_.datanodes.takes_regions(id)) cluster.nodes.push_back({id.value, node.info.zone()});
  }
  for (const auto& [id, region] : regions_.all()) {
    if (!std::ranges::binary_search(cluster.nodes, region.home().value, {}, &balance::Node::id)) continue;
    balance::Region& view = cluster.regions.emplace_back(view_of(services_, region));
    view.pinned = view.pinned || (is_automatic && region.has_moved_within(settings.balance_cooldown));
  }
  balance::Options options{.tolerance = settings.balance_tolerance, .noise = is_automatic ? kNoise : 0};
  if (only_to) options.only_to = only_to->value;
  // An automatic plan is made anew about each minute, as the load may have changed.
  if (is_automatic)
    options.most_moves = std::clamp<std::size_t>(settings.balance_moves_per_minute, 2, options.most_moves);

  const balance::Plan plan = balance::plan(cluster, options);
  Planned planned{to_proto(cluster, plan)};
  if (plan.moves.size() + 1 >= options.most_moves) {
    planned.plan.set_remark(
        fmt::format("a plan has {} moves at most: run it again afterwards", options.most_moves));
  } else if (plan.stays_uneven) {
    planned.plan.set_remark("no further move brings every node's load within the tolerance");
  }
  if (!plan.exposed.empty()) {
    const NodeId leader = regions_.all().at({plan.exposed.front()}).home();
    planned.zones =
        fail(Code::kInvalidArguments,
             "no plan meets the zones: region {} has its leader and its followers in zone '{}', and no "
             "datanode of another zone can take it; start or resume one there",
             plan.exposed.front(), services_.datanodes.find(leader)->info.zone());
  }
  return planned;
}

Result<pb::BalancePlan> Balancer::plan_on_request() const {
  Planned planned = plan(/*is_automatic=*/false, std::nullopt);
  BATON_TRY(planned.zones);
  return std::move(planned.plan);
}

std::string Balancer::find_misfit(const pb::PlannedMove& move) const {
  const auto region = regions_.all().find({move.region()});
  if (region == regions_.all().end()) return fmt::format("there is no region {}", move.region());
  if (region->second.route().leader().node() != move.from_node())
    return fmt::format("region {} is not on datanode {}", move.region(), move.from_node());
  if (region->second.home().value != move.from_node())
    return fmt::format("region {} is already moving", move.region());
  if (!services_.datanodes.takes_regions({move.to_node()}))
    return fmt::format("datanode {} takes no regions", move.to_node());
  return {};
}

Result<pb::BalancePlan> Balancer::plan_as_confirmed(
    const google::protobuf::RepeatedPtrField<pb::PlannedMove>& moves) const {
  if (const std::size_t most = balance::Options().most_moves; std::cmp_greater(moves.size(), most))
    return fail(Code::kInvalidArguments, "a plan has {} moves at most", most);
  // The load has changed since the plan was made, so only some of its moves may still have a reason.
  const pb::BalancePlan current = plan_now(std::nullopt);
  pb::BalancePlan plan;
  std::set<std::int64_t> seen;
  for (const pb::PlannedMove& move : moves) {
    if (move.from_node() == move.to_node() || !seen.insert(move.region()).second) {
      return fail(Code::kInvalidArguments, "a plan must move region {} once, and to another datanode",
                  move.region());
    }
    if (const std::string misfit = find_misfit(move); !misfit.empty())
      return fail(Code::kInvalidArguments, "the plan is out of date, so nothing was moved: {}", misfit);
    const auto same = std::ranges::find(current.moves(), move.region(), &pb::PlannedMove::region);
    const bool has_reason = same != current.moves().end() && same->to_node() == move.to_node();
    pb::PlannedMove& added = *plan.add_moves() = move;
    added.set_reason(has_reason ? same->reason() : "it is in the plan that was confirmed");
  }
  return plan;
}

pb::BalancePlan Balancer::plan_now(std::optional<NodeId> only_to) const {
  return plan(/*is_automatic=*/false, only_to).plan;
}

std::optional<pb::BalancePlan> Balancer::plan_if_due() {
  const Instant now = services_.loop.now();
  const Duration window = services_.options.load_window;
  if (!services_.options.auto_balance || now < next_look_) return std::nullopt;
  // It has not been looking, so it knows nothing of the time between.
  if (now > next_look_ + window / kLooksPerWindow) called_for_since_.reset();
  next_look_ = now + window / kLooksPerWindow;

  Planned planned;
  if (!services_.maintenance && yields_to().empty()) planned = plan(/*is_automatic=*/true, std::nullopt);
  if (!planned.zones &&
      std::exchange(complaint_, planned.zones.error().message) != planned.zones.error().message)
    logging::warn("balancing goes on, but {}", complaint_);
  if (planned.plan.moves().empty()) {
    called_for_since_.reset();
    return std::nullopt;
  }
  if (!called_for_since_) called_for_since_ = now;
  if (now - *called_for_since_ < window) return std::nullopt;
  called_for_since_.reset();
  return std::move(planned.plan);
}

bool Balancer::take_turn() {
  const Instant now = services_.loop.now();
  if (now < next_turn_) return false;
  next_turn_ = now + Duration(std::chrono::minutes(1)) / services_.options.balance_moves_per_minute;
  return true;
}

std::string Balancer::yields_to() const {
  const Datanodes& datanodes = services_.datanodes;
  // A region that has failed to open before may go on failing for ever.
  const auto is_sound = [this](RegionId id) { return regions_.all().at(id).route().trouble().empty(); };
  std::string cause;
  regions_.for_each_running([&](const pb::Procedure& each) {
    if (each.type() == pb::Procedure::FAILOVER && is_sound({each.region()}))
      cause = fmt::format("region {} is failing over", each.region());
  });
  for (const auto& [id, node] : datanodes.all()) {
    const bool leads = std::ranges::any_of(regions_.homed_on(id), is_sound);
    if (datanodes.is_retiring(id) && (leads || !regions_.followed_on(id).empty()))
      return fmt::format("datanode {} is being drained", id.value);
    if (leads && !datanodes.is_alive(id))
      return fmt::format("datanode {} has regions, and is not alive", id.value);
  }
  return cause;
}

bool mends_zones(const pb::PlannedMove& move) { return move.reason() == kZoneReason; }

}  // namespace baton::metasrv
