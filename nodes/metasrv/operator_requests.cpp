#include "nodes/metasrv/operator_requests.h"

#include <algorithm>

#include "nodes/rpc/procedures.h"

namespace baton::metasrv {
namespace {

using Kept = Operations::Record;

constexpr const char* kRequested = "requested";

pb::MetaResponse with_procedure(pb::Procedure procedure) {
  pb::MetaResponse response;
  *response.mutable_procedure() = std::move(procedure);
  return response;
}

void set_drained(Kept& record, NodeId node, bool is_drained) {
  auto& nodes = *record.mutable_drained_nodes();
  const auto found = std::find(nodes.begin(), nodes.end(), node.value);
  if (is_drained && found == nodes.end()) nodes.Add(node.value);
  if (!is_drained && found != nodes.end()) nodes.erase(found);
}

Result<pb::MetaResponse> cancel_ended(const pb::Procedure& procedure, std::uint64_t token) {
  if (procedure.cancel_token() == token) return with_procedure(procedure);
  return fail(Code::kInvalidArguments,
              "procedure {} has already finished, as {}, so there is nothing to cancel", procedure.id(),
              status_name(procedure));
}

}  // namespace

Result<pb::Procedure> OperatorRequests::find(const std::string& id) const {
  if (auto operation = operations_.procedure(id)) return *std::move(operation);
  if (auto procedure = regions_.procedure(id)) return *std::move(procedure);
  return fail(Code::kInvalidArguments, "there is no procedure {}: see information_schema.procedure_info", id);
}

Status OperatorRequests::check_known(NodeId node) const {
  if (services_.datanodes.find(node) != nullptr) return {};
  if (node.value > 0 && !services_.datanodes.is_unreachable(node))
    return fail(Code::kUnavailable, "datanode {} has not connected to the metasrv yet", node.value);
  return fail(Code::kInvalidArguments, "there is no datanode {}: see information_schema.cluster_info",
              node.value);
}

Status OperatorRequests::check_others_can_take(NodeId node) const {
  if (services_.datanodes.any_takes_regions(node)) return {};
  if (!services_.datanodes.none_could_take_regions(node))
    return fail(Code::kUnavailable, "the other datanodes have not connected to the metasrv yet");
  return fail(
      Code::kInvalidArguments,
      "datanode {} cannot be drained: it is the last live datanode that takes regions, or none is left; "
      "start another, or resume one that is drained",
      node.value);
}

void OperatorRequests::drain(NodeId node, std::uint64_t token, const Reply& reply) {
  operations_.edit(
      [=, this](Kept& record) -> Result<pb::MetaResponse> {
        if (auto repeated = find(procedure_id(token, {}))) return with_procedure(*std::move(repeated));
        Kept::Running* running = find_operation(record, pb::Procedure::DRAIN, node);
        if (running == nullptr) {
          BATON_TRY(check_known(node));
          BATON_TRY(check_others_can_take(node));
          running = &start_operation(services_, record, token, pb::Procedure::DRAIN, node, kRequested);
        }
        set_drained(record, node, true);
        return with_procedure(running->procedure());
      },
      reply);
}

void OperatorRequests::resume(NodeId node, std::uint64_t token, const Reply& reply) {
  operations_.edit(
      [=, this](Kept& record) -> Result<pb::MetaResponse> {
        if (auto repeated = find(procedure_id(token, {}))) return with_procedure(*std::move(repeated));
        BATON_TRY(check_known(node));
        if (services_.datanodes.is_leaving(node))
          return fail(Code::kInvalidArguments, "datanode {} is stopping: resume it once it has restarted",
                      node.value);
        set_drained(record, node, false);
        if (Kept::Running* drain = find_operation(record, pb::Procedure::DRAIN, node))
          end_operation(services_, *drain->mutable_procedure(), "the datanode was resumed");
        if (const Kept::Running* refill = find_operation(record, pb::Procedure::REFILL, node))
          return with_procedure(refill->procedure());
        pb::Procedure& refill =
            *start_operation(services_, record, token, pb::Procedure::REFILL, node, kRequested)
                 .mutable_procedure();
        refill.set_deadline_us(refill.start_time_us() + services_.options.procedure_timeout.count());
        return with_procedure(refill);
      },
      reply);
}

std::string OperatorRequests::find_obstacle(Kept& record) const {
  if (record.maintenance()) return "maintenance is on, which suspends balancing";
  if (const Kept::Running* other = find_operation(record, pb::Procedure::REBALANCE, {}))
    return fmt::format("a rebalancing is running: wait for procedure {}, or cancel it",
                       other->procedure().id());
  const std::string cause = operations_.balancer().yields_to();
  return cause.empty() ? cause : "balancing has to wait, as " + cause;
}

void OperatorRequests::rebalance(const pb::Rebalance& request, std::uint64_t token, const Reply& reply) {
  operations_.edit(
      [=, this](Kept& record) -> Result<pb::MetaResponse> {
        pb::MetaResponse response;
        const std::string id = procedure_id(token, {});
        if (find(id)) {
          response.mutable_plan()->set_procedure(id);
          return response;
        }
        if (services_.datanodes.awaits_any())
          return fail(Code::kUnavailable, "some datanodes have not connected to the metasrv yet");
        const Balancer& balancer = operations_.balancer();
        const bool is_confirmed = !request.confirmed().empty();
        auto plan =
            is_confirmed ? balancer.plan_as_confirmed(request.confirmed()) : balancer.plan_on_request();
        BATON_TRY(plan);
        plan->set_obstacle(find_obstacle(record));
        *response.mutable_plan() = *plan;
        if (request.dry_run()) return response;

        if (!plan->obstacle().empty()) return fail(Code::kInvalidArguments, "{}", plan->obstacle());
        Kept::Running& running =
            start_operation(services_, record, token, pb::Procedure::REBALANCE, {}, kRequested);
        *running.mutable_moves() = plan->moves();
        running.set_confirmed(is_confirmed);
        response.mutable_plan()->set_procedure(id);
        return response;
      },
      reply);
}

void OperatorRequests::set_maintenance(bool on, const Reply& reply) {
  operations_.edit(
      [on](Kept& record) -> Result<pb::MetaResponse> {
        record.set_maintenance(on);
        pb::MetaResponse response;
        response.mutable_description()->set_maintenance(on);
        return response;
      },
      reply);
}

void OperatorRequests::cancel(const std::string& id, std::uint64_t token, const Reply& reply) {
  const Result<pb::Procedure> procedure = find(id);
  if (!procedure) return reply(fail(procedure.error()));
  if (has_ended(*procedure)) return reply(cancel_ended(*procedure, token));
  if (is_operation(*procedure))
    return operations_.edit([=, this](Kept& record) { return cancel_operation(record, id, token); }, reply);

  Region* region = regions_.find({procedure->region()});
  if (region == nullptr)
    return reply(fail(Code::kUnavailable, "the procedure is ending, as its table was dropped"));
  if (region->is_cancelled_for_good()) return reply(with_procedure(*procedure));
  if (const Status cancelled = region->cancel(token); !cancelled) return reply(fail(cancelled.error()));
  region->after_next_store([=, this] { cancel(id, token, reply); });
}

Result<pb::MetaResponse> OperatorRequests::cancel_operation(Kept& record, const std::string& id,
                                                            std::uint64_t token) const {
  for (Kept::Running& running : *record.mutable_running()) {
    pb::Procedure& operation = *running.mutable_procedure();
    if (operation.id() != id) continue;
    if (operation.type() == pb::Procedure::DRAIN) {
      const NodeId node{operation.from_node()};
      if (services_.datanodes.is_leaving(node)) {
        return fail(Code::kInvalidArguments, "datanode {} is stopping, so its drain cannot be cancelled",
                    node.value);
      }
      set_drained(record, node, false);
    }
    operation.set_cancel_token(token);
    end_operation(services_, operation, "it was cancelled");
    return with_procedure(operation);
  }
  return find(id).and_then([&](const pb::Procedure& ended) { return cancel_ended(ended, token); });
}

}  // namespace baton::metasrv
