#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <nlohmann/json.hpp>
#include <thread>

#include "nodes/rpc/procedures.h"
#include "nodes/sql/admin.h"
#include "nodes/sql/context.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

constexpr std::chrono::milliseconds kPollInterval{10};

std::int64_t integer(const table::Value& value) { return std::get<std::int64_t>(value); }

pb::Value json_text(const nlohmann::ordered_json& json) {
  return table::to_proto(table::Text{json.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)});
}

// Gives the id of the procedure that the metasrv answers with.
Result<pb::Value> ask_for_procedure(Context& context, pb::MetaRequest request) {
  const auto response = context.catalog().ask(std::move(request));
  BATON_TRY(response);
  return table::to_proto(table::Text{response->procedure().id()});
}

Result<pb::Value> migrate_region(Context& context, Row arguments) {
  pb::MetaRequest request;
  pb::Migrate& move = *request.mutable_migrate();
  move.set_region(integer(arguments[0]));
  move.set_from_node(integer(arguments[1]));
  move.set_to_node(integer(arguments[2]));
  if (arguments.size() > 3)
    move.set_timeout_us(static_cast<std::int64_t>(std::get<std::uint64_t>(arguments[3])) * 1'000'000);
  move.set_keep_old_leader(arguments.size() > 4 && std::get<bool>(arguments[4]));
  return ask_for_procedure(context, std::move(request));
}

Result<pb::Value> cancel_procedure(Context& context, Row arguments) {
  pb::MetaRequest request;
  request.set_cancel_procedure(std::string(table::bytes_of(arguments[0])));
  return ask_for_procedure(context, std::move(request));
}

template <bool kDrain>
Result<pb::Value> change_duty(Context& context, Row arguments) {
  pb::MetaRequest request;
  kDrain ? request.set_drain_node(integer(arguments[0])) : request.set_resume_node(integer(arguments[0]));
  return ask_for_procedure(context, std::move(request));
}

// A plan's moves as one word, REGION:FROM:TO,..., which a dry run gives and a real one takes.
std::string spell_moves(const pb::BalancePlan& plan) {
  std::string text;
  for (const pb::PlannedMove& move : plan.moves())
    text +=
        fmt::format("{}{}:{}:{}", text.empty() ? "" : ",", move.region(), move.from_node(), move.to_node());
  return text;
}

Status read_moves(const std::string& text, pb::Rebalance& request) {
  if (request.dry_run()) return fail(Code::kInvalidArguments, "a dry run makes a plan, and takes none");
  for (const absl::string_view item : absl::StrSplit(text, ',')) {
    const std::vector<absl::string_view> parts = absl::StrSplit(item, ':');
    std::int64_t region = 0;
    std::int64_t from = 0;
    std::int64_t to = 0;
    if (parts.size() != 3 || !absl::SimpleAtoi(parts[0], &region) || !absl::SimpleAtoi(parts[1], &from) ||
        !absl::SimpleAtoi(parts[2], &to)) {
      return fail(Code::kInvalidArguments,
                  "the move '{}' is not of the form REGION:FROM:TO: pass the plan that rebalance(true) gives",
                  table::excerpt({item.data(), item.size()}));
    }
    pb::PlannedMove& move = *request.add_confirmed();
    move.set_region(region);
    move.set_from_node(from);
    move.set_to_node(to);
  }
  return {};
}

Result<pb::Value> rebalance(Context& context, Row arguments) {
  const bool is_dry_run = !arguments.empty() && std::get<bool>(arguments[0]);
  pb::MetaRequest request;
  request.mutable_rebalance()->set_dry_run(is_dry_run);
  if (arguments.size() > 1)
    BATON_TRY(read_moves(std::string(table::bytes_of(arguments[1])), *request.mutable_rebalance()));
  const auto response = context.catalog().ask(std::move(request));
  BATON_TRY(response);
  const pb::BalancePlan& plan = response->plan();
  if (!is_dry_run) return table::to_proto(table::Text{plan.procedure()});
  nlohmann::ordered_json shown{{"moves", nlohmann::json::array()}, {"nodes", nlohmann::json::array()}};
  for (const pb::PlannedMove& move : plan.moves()) {
    shown["moves"].push_back({{"region_id", move.region()},
                              {"from_peer", move.from_node()},
                              {"to_peer", move.to_node()},
                              {"reason", move.reason()}});
  }
  for (const pb::BalancePlan::Node& node : plan.nodes()) {
    shown["nodes"].push_back({{"peer_id", node.id()},
                              {"zone", node.zone()},
                              {"load_before", node.load_before()},
                              {"load_after", node.load_after()},
                              {"regions_before", node.regions_before()},
                              {"regions_after", node.regions_after()}});
  }
  shown["plan"] = spell_moves(plan);
  if (!plan.obstacle().empty()) shown["obstacle"] = plan.obstacle();
  if (!plan.remark().empty()) shown["remark"] = plan.remark();
  return json_text(shown);
}

// With no argument, it only asks.
Result<pb::Value> maintenance(Context& context, Row arguments) {
  pb::MetaRequest request;
  if (arguments.empty()) {
    request.mutable_describe();
  } else {
    request.set_set_maintenance(std::get<bool>(arguments[0]));
  }
  const auto response = context.catalog().ask(std::move(request));
  BATON_TRY(response);
  return table::to_proto(response->description().maintenance());
}

Result<pb::Value> procedure_state(Context& context, Row arguments) {
  pb::MetaRequest request;
  request.set_get_procedure(std::string(table::bytes_of(arguments[0])));
  const auto response = context.catalog().ask(std::move(request));
  BATON_TRY(response);
  const pb::Procedure& procedure = response->procedure();
  nlohmann::ordered_json state{{"status", status_name(procedure)}, {"step", current_step(procedure)}};
  if (!procedure.error().empty()) state["error"] = procedure.error();
  if (is_operation(procedure))
    state.update({{"moves_done", procedure.moves_done()}, {"moves_left", procedure.moves_left()}});
  if (!procedure.blocked_by().empty()) state["blocked_by"] = procedure.blocked_by();
  if (procedure.replay_lag_us() > 0) state["replay_lag_us"] = procedure.replay_lag_us();
  if (procedure.write_pace_us() > 0) state["write_pace_us"] = procedure.write_pace_us();
  return json_text(state);
}

Result<pb::MetaResponse> poll(Context& context, const std::string& id) {
  std::this_thread::sleep_for(kPollInterval);
  pb::MetaRequest request;
  request.set_get_procedure(id);
  auto response = context.keep_going().and_then([&] { return context.catalog().ask(request); });
  if (response) return response;
  return fail(response.error().code,
              "lost sight of the procedure, which may go on: {}. Ask with ADMIN procedure_state('{}')",
              response.error().message, id);
}

template <bool kRemove>
Result<pb::Value> change_follower(Context& context, Row arguments) {
  pb::MetaRequest request;
  pb::ChangeFollower& change = *request.mutable_change_follower();
  change.set_region(integer(arguments[0]));
  change.set_node(integer(arguments[1]));
  change.set_remove(kRemove);
  auto response = context.catalog().ask(std::move(request));
  while (response && !has_ended(response->procedure())) response = poll(context, response->procedure().id());
  BATON_TRY(response);
  const pb::Procedure& procedure = response->procedure();
  if (procedure.status() == pb::Procedure::FAILED)
    return fail(Code::kUnavailable, "the follower was not {}: {} (procedure {})",
                kRemove ? "removed" : "added", procedure.error(), procedure.id());
  return table::to_proto(table::Text{procedure.id()});
}

template <bool kCompact>
Result<pb::Value> maintain_region(Context& context, Row arguments) {
  BATON_TRY(context.catalog().cluster().maintain({integer(arguments[0])}, kCompact));
  return table::to_proto(std::uint64_t{0});
}

}  // namespace

std::span<const AdminFunction> admin_functions() {
  constexpr AdminFunction::Parameter kRegion{"region_id", pb::INT64};
  static const std::vector<AdminFunction> functions{
      {"migrate_region",
       {kRegion,
        {"from_peer", pb::INT64},
        {"to_peer", pb::INT64},
        {"timeout_seconds", pb::UINT32, true},
        {"keep_old_leader", pb::BOOLEAN, true}},
       pb::STRING,
       migrate_region},
      {"procedure_state", {{"procedure_id", pb::STRING}}, pb::STRING, procedure_state, security::Role::kRead},
      {"flush_region", {kRegion}, pb::UINT64, maintain_region<false>},
      {"compact_region", {kRegion}, pb::UINT64, maintain_region<true>},
      {"add_follower", {kRegion, {"peer_id", pb::INT64}}, pb::STRING, change_follower<false>},
      {"remove_follower", {kRegion, {"peer_id", pb::INT64}}, pb::STRING, change_follower<true>},
      {"cancel_procedure", {{"procedure_id", pb::STRING}}, pb::STRING, cancel_procedure},
      {"drain_node", {{"peer_id", pb::INT64}}, pb::STRING, change_duty<true>},
      {"resume_node", {{"peer_id", pb::INT64}}, pb::STRING, change_duty<false>},
      {"rebalance", {{"dry_run", pb::BOOLEAN, true}, {"plan", pb::STRING, true}}, pb::STRING, rebalance},
      {"set_maintenance", {{"on", pb::BOOLEAN}}, pb::BOOLEAN, maintenance},
      {"in_maintenance", {}, pb::BOOLEAN, maintenance, security::Role::kRead},
  };
  return functions;
}

}  // namespace baton::sql
