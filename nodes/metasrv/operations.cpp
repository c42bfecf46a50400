#include "nodes/metasrv/operations.h"

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/metasrv/drain.h"
#include "nodes/metasrv/outages.h"
#include "nodes/metasrv/rebalancing.h"
#include "nodes/rpc/node_info.h"
#include "nodes/rpc/procedures.h"

namespace baton::metasrv {
namespace {

// One child's are enough to show.
void add_failing_stores(const Services& services, const Regions& regions, pb::Procedure& operation) {
  std::string stores;
  regions.for_each_running([&](const pb::Procedure& each) {
    if (stores.empty() && each.parent() == operation.id()) stores = failing_stores(services, each);
  });
  if (operation.blocked_by().find(stores) == std::string::npos)
    health::add_clause(*operation.mutable_blocked_by(), stores);
}

constexpr Duration kInterval = std::chrono::milliseconds(100);
constexpr std::size_t kMaxQueuedEdits = 1024;

bool counts_as_move(const pb::Procedure& child) {
  return child.status() == pb::Procedure::DONE && child.type() != pb::Procedure::STANDBY;
}

}  // namespace

pb::OperationsRecord::Running& start_operation(const Services& services, pb::OperationsRecord& record,
                                               std::uint64_t token, pb::Procedure::Type type, NodeId node,
                                               const std::string& reason) {
  pb::OperationsRecord::Running& running = *record.add_running();
  pb::Procedure& procedure = *running.mutable_procedure();
  procedure.set_id(procedure_id(token, {}));
  procedure.set_type(type);
  type == pb::Procedure::DRAIN ? procedure.set_from_node(node.value) : procedure.set_to_node(node.value);
  procedure.set_reason(reason);
  procedure.set_start_time_us(services.wall_time_us());
  pb::Procedure::Step& step = *procedure.add_steps();
  step.set_name("MoveRegions");
  step.set_start_time_us(procedure.start_time_us());
  return running;
}

void end_operation(const Services& services, pb::Procedure& operation, const std::string& error) {
  operation.set_status(error.empty() ? pb::Procedure::DONE : pb::Procedure::FAILED);
  operation.set_error(error);
  operation.set_end_time_us(services.wall_time_us());
}

pb::OperationsRecord::Running* find_operation(pb::OperationsRecord& record, pb::Procedure::Type type,
                                              NodeId node) {
  for (pb::OperationsRecord::Running& running : *record.mutable_running()) {
    const pb::Procedure& each = running.procedure();
    if (each.type() == type && std::max(each.from_node(), each.to_node()) == node.value) return &running;
  }
  return nullptr;
}

Operations::Operations(Services& services, Regions& regions, const Snapshot& snapshot,
                       std::function<void(NodeId)> on_resumed)
    : services_(services),
      regions_(regions),
      on_resumed_(std::move(on_resumed)),
      balancer_(services, regions),
      interval_(services.loop),
      soon_(services.loop) {
  const Stored stored = snapshot.only(pb::MetaRecord::kOperations);
  version_ = stored.version;
  adopt(stored.record.operations());
  for (const Stored& ended : snapshot.all(pb::MetaRecord::kProcedure))
    procedure_ended(ended.record.procedure());
  interval_.start(kInterval, [this] { tick(); });
}

void Operations::edit(Edit edit, Done<pb::MetaResponse> reply) {
  if (edits_.size() >= kMaxQueuedEdits)
    return reply(fail(Code::kBusy, "the metasrv is at its limit of {} queued changes", kMaxQueuedEdits));
  edits_.emplace_back(std::move(edit), std::move(reply));
  if (edits_.size() == 1) run_edits();
}

void Operations::run_edits() {
  for (; !edits_.empty(); edits_.pop_front()) {
    pb::MetaRecord value;
    Record& next = *value.mutable_operations() = record_;
    Result<pb::MetaResponse> answer = edits_.front().first(next);
    if (!answer || next.SerializeAsString() == record_.SerializeAsString()) {
      edits_.front().second(std::move(answer));
      continue;
    }
    const std::vector<pb::Procedure> ended = take_ended(next);
    Committer::Changes changes{put(kOperationsKey, value, version_)};
    for (const pb::Procedure& each : ended) History::record(each, changes);
    return services_.committer.commit(std::move(changes), [this, next, ended, answer = std::move(answer)] {
      version_ = version_ + 1;
      adopt(next);
      for (const pb::Procedure& each : ended) {
        logging::info("{} {} has ended, after {} moves: {}", type_name(each), each.id(), each.moves_done(),
                      each.error().empty() ? "it is done" : each.error());
        services_.history.add(each);
        if (services_.options.on_procedure_end) services_.options.on_procedure_end(each);
      }
      edits_.front().second(answer);
      edits_.pop_front();
      hurry();
      run_edits();
    });
  }
}

std::vector<pb::Procedure> Operations::take_ended(Record& next) const {
  std::vector<pb::Procedure> ended;
  auto& running = *next.mutable_running();
  for (auto each = running.begin(); each != running.end();) {
    if (!has_ended(each->procedure())) {
      ++each;
      continue;
    }
    pb::Procedure& procedure = ended.emplace_back(each->procedure());
    const pb::Procedure& shown = runs_.at(procedure.id()).shown;
    procedure.set_moves_done(shown.moves_done());
    procedure.set_moves_left(shown.moves_left());
    each = running.erase(each);
  }
  return ended;
}

void Operations::adopt(Record record) {
  const Record before = std::exchange(record_, std::move(record));
  if (before.maintenance() != record_.maintenance())
    logging::warn("maintenance is {}",
                  record_.maintenance() ? "on: there is no failover and no balancing" : "off");
  services_.maintenance = record_.maintenance();
  std::set<NodeId> drained;
  for (const std::int64_t node : record_.drained_nodes()) drained.insert({node});
  services_.datanodes.set_drained(drained);
  services_.sealed.reset();
  for (const std::int64_t node : before.drained_nodes()) {
    if (!drained.contains({node})) on_resumed_({node});
  }

  decltype(runs_) runs;
  for (const Record::Running& running : record_.running()) {
    const pb::Procedure& procedure = running.procedure();
    Run& run = runs[procedure.id()];
    if (const auto known = runs_.find(procedure.id()); known != runs_.end()) {
      run = std::move(known->second);
      continue;
    }
    logging::info("{} {} runs: {}", type_name(procedure), procedure.id(), procedure.reason());
    run.shown = procedure;
    if (procedure.type() == pb::Procedure::DRAIN) {
      run.work = std::make_unique<Drain>(services_, regions_, procedure);
    } else {
      run.work = std::make_unique<Rebalancing>(services_, regions_, balancer_, running);
    }
  }
  runs_ = std::move(runs);
}

void Operations::hurry() {
  if (!soon_.running()) soon_.start({}, [this] { advance(); });
}

void Operations::procedure_ended(const pb::Procedure& procedure) {
  if (const auto run = runs_.find(procedure.parent()); run != runs_.end()) {
    run->second.work->note_end(procedure);
    if (counts_as_move(procedure)) run->second.shown.set_moves_done(run->second.shown.moves_done() + 1);
  }
  if (!runs_.empty()) hurry();
}

void Operations::tick() {
  interval_.start(kInterval, [this] { tick(); });
  advance();
}

void Operations::advance() {
  // While the record is being written, an operation that is about to be cancelled must start nothing.
  if (!edits_.empty()) return;
  for (auto& [id, run] : runs_) {
    const Operation::Progress progress = run.work->advance();
    run.shown.set_moves_left(progress.left);
    run.shown.set_blocked_by(progress.blocked_by);
    add_failing_stores(services_, regions_, run.shown);
    if (progress.left == 0 || !progress.failure.empty()) return finish(id, progress.failure);
  }
  start_own_operations();
}

// No other edit is queued, so this one is made at once, and on what advance() saw.
void Operations::finish(const std::string& id, const std::string& error) {
  edit([this, id, error](Record& record) -> Result<pb::MetaResponse> {
    for (Record::Running& running : *record.mutable_running()) {
      if (running.procedure().id() != id) continue;
      end_operation(services_, *running.mutable_procedure(), error);
      if (running.procedure().type() == pb::Procedure::DRAIN)
        services_.sealed = NodeId{running.procedure().from_node()};
    }
    return {};
  });
}

void Operations::start_own_operations() {
  const auto start = [this](pb::Procedure::Type type, NodeId node, const std::string& reason,
                            const pb::BalancePlan& plan) {
    edit([=, this](Record& record) -> Result<pb::MetaResponse> {
      const auto token = static_cast<std::uint64_t>(rpc::random_id(services_.loop));
      Record::Running& running = start_operation(services_, record, token, type, node, reason);
      running.set_automatic(true);
      *running.mutable_moves() = plan.moves();
      return {};
    });
  };
  const Datanodes& datanodes = services_.datanodes;
  for (const auto& [id, node] : datanodes.all()) {
    if (!datanodes.is_retiring(id) || !datanodes.is_alive(id) || !datanodes.any_takes_regions() ||
        find_operation(record_, pb::Procedure::DRAIN, id) != nullptr ||
        (regions_.homed_on(id).empty() && regions_.followed_on(id).empty()))
      continue;
    return start(pb::Procedure::DRAIN, id,
                 node.leaving ? "the datanode is stopping" : "a failover had nowhere else to go", {});
  }
  if (!runs_.empty()) return;
  if (const auto plan = balancer_.plan_if_due()) start(pb::Procedure::REBALANCE, {}, "automatic", *plan);
}

std::optional<pb::Procedure> Operations::procedure(const std::string& id) const {
  const auto run = runs_.find(id);
  return run == runs_.end() ? std::nullopt : std::optional(run->second.shown);
}

void Operations::describe(const pb::Describe& wanted, pb::Description& description) const {
  description.set_maintenance(record_.maintenance());
  description.set_auto_balance(services_.options.auto_balance);
  for (pb::NodeInfo& node : *description.mutable_nodes()) {
    if (node.role() != pb::NodeInfo::DATANODE || !services_.datanodes.is_retiring({node.id()})) continue;
    node.set_duty(count_holdings(services_, regions_, {node.id()}) > 0 ? pb::NodeInfo::DRAINING
                                                                       : pb::NodeInfo::DRAINED);
  }
  if (!wanted.procedures()) return;
  for (const auto& [id, run] : runs_) *description.add_procedures() = run.shown;
}

std::string Operations::farewell(NodeId node) const {
  if (count_holdings(services_, regions_, node) == 0) return "it has no region left";
  return services_.datanodes.none_could_take_regions() ? "no other datanode can take its regions" : "";
}

}  // namespace baton::metasrv
