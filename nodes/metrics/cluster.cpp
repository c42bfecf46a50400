#include "nodes/metrics/cluster.h"

#include <absl/strings/ascii.h>

#include "nodes/metrics/stores.h"
#include "nodes/rpc/procedures.h"

namespace baton::metrics {
namespace {

Seconds seconds(std::int64_t micros) { return std::chrono::microseconds(micros); }

std::pair<std::string_view, std::string> type_label(pb::Procedure::Type type) {
  return {"type", absl::AsciiStrToLower(pb::Procedure::Type_Name(type))};
}

template <class Value>
std::map<pb::Procedure::Type, Value> for_each_type() {
  std::map<pb::Procedure::Type, Value> values;
  for (int type = pb::Procedure::Type_MIN; type <= pb::Procedure::Type_MAX; ++type) {
    if (type != pb::Procedure::CREATION) values.try_emplace(static_cast<pb::Procedure::Type>(type));
  }
  return values;
}

// Regions that go by one set of labels: a datanode's, or a single one.
struct Group {
  void add(const pb::RegionState& region) {
    ++regions;
    writes += region.load().writes();
    reads += region.load().reads();
    written_bytes += region.load().written_bytes();
    bytes += region.statistics().memtable_bytes() + region.statistics().file_bytes();
  }

  Labels labels;
  std::int64_t regions = 0;
  double writes = 0;
  double reads = 0;
  double written_bytes = 0;
  std::int64_t bytes = 0;
};

void write_load(Page& page, const std::string& prefix, const std::vector<Group>& groups) {
  page.gauge(prefix + "_writes_per_second", "Write requests, as a moving average.");
  for (const Group& group : groups) page.add(group.writes, group.labels);
  page.gauge(prefix + "_reads_per_second", "Read requests, as a moving average.");
  for (const Group& group : groups) page.add(group.reads, group.labels);
  page.gauge(prefix + "_written_bytes_per_second", "Bytes written, as a moving average.");
  for (const Group& group : groups) page.add(group.written_bytes, group.labels);
  page.gauge(prefix + "_size_bytes", "Memtables and files.");
  for (const Group& group : groups) page.add(group.bytes, group.labels);
}

void write_datanodes(Page& page, const pb::Description& cluster) {
  std::vector<const pb::NodeInfo*> nodes;
  std::vector<Group> groups;
  std::map<std::int64_t, std::size_t> places;
  for (const pb::NodeInfo& node : cluster.nodes()) {
    if (node.role() != pb::NodeInfo::DATANODE) continue;
    places[node.id()] = nodes.size();
    nodes.push_back(&node);
    groups.push_back({.labels = {{"node", std::to_string(node.id())}, {"zone", node.zone()}}});
  }
  for (const pb::RegionState& region : cluster.regions()) {
    if (const auto place = places.find(region.route().leader().node()); place != places.end())
      groups[place->second].add(region);
  }
  page.gauge("baton_datanode_up", "Whether the metasrv takes it to be alive.");
  for (std::size_t i = 0; i < nodes.size(); ++i) page.add(nodes[i]->alive(), groups[i].labels);
  page.gauge("baton_datanode_phi", "Its level of suspicion, which rises while its heartbeats are missing.");
  for (std::size_t i = 0; i < nodes.size(); ++i) page.add(nodes[i]->phi(), groups[i].labels);
  page.gauge("baton_datanode_serving", "Whether it is neither draining nor drained.");
  for (std::size_t i = 0; i < nodes.size(); ++i)
    page.add(nodes[i]->duty() == pb::NodeInfo::SERVING, groups[i].labels);
  page.gauge("baton_datanode_regions", "The regions that it leads.");
  for (const Group& group : groups) page.add(group.regions, group.labels);
  write_load(page, "baton_datanode", groups);
}

// Ties go by id, so that an idle cluster keeps its series.
std::vector<const pb::RegionState*> busiest_regions(const pb::Description& cluster) {
  std::vector<const pb::RegionState*> regions;
  for (const pb::RegionState& region : cluster.regions()) regions.push_back(&region);
  std::ranges::sort(regions, {}, [](const pb::RegionState* region) {
    return std::pair(-region->load().writes() - region->load().reads(), region->route().region());
  });
  regions.resize(std::min(regions.size(), kListedRegions));
  return regions;
}

void write_busiest_regions(Page& page, const pb::Description& cluster) {
  std::map<std::int64_t, const pb::Table*> tables;
  for (const pb::Table& table : cluster.tables()) tables[table.id()] = &table;
  std::vector<Group> groups;
  for (const pb::RegionState* region : busiest_regions(cluster)) {
    const std::int64_t id = region->route().region();
    const auto found = tables.find(table_id_of({id}));
    if (found == tables.end()) continue;
    const pb::Table& table = *found->second;
    groups.push_back(
        {.labels = {
             {"region", std::to_string(id)}, {"database", table.database()}, {"table", table.name()}}});
    groups.back().add(*region);
  }
  write_load(page, "baton_region", groups);
}

const char* state_of(const pb::RegionState& region) {
  const pb::Route& route = region.route();
  if (route.leader().node() == 0) return "opening";
  if (region.down_us() > 0 || route.status() == pb::Route::PASSIVE || !region.unserved().empty())
    return "down";
  return route.status() == pb::Route::DOWNGRADING ? "moving" : "active";
}

void write_states(Page& page, const pb::Description& cluster) {
  std::map<std::string, std::int64_t> counts{{"active", 0}, {"moving", 0}, {"opening", 0}, {"down", 0}};
  for (const pb::RegionState& region : cluster.regions()) ++counts[state_of(region)];
  page.gauge("baton_regions", "Regions, by state.");
  for (const auto& [state, count] : counts) page.add(count, {{"state", state}});
}

void write_running(Page& page, const pb::Description& cluster) {
  struct Running {
    std::int64_t count = 0;
    std::int64_t blocked = 0;
    std::int64_t moves_left = 0;
  };
  auto types = for_each_type<Running>();
  for (const pb::Procedure& procedure : cluster.procedures()) {
    if (has_ended(procedure)) continue;
    Running& running = types[procedure.type()];
    ++running.count;
    running.blocked += procedure.blocked_by().empty() ? 0 : 1;
    running.moves_left += procedure.moves_left();
  }
  page.gauge("baton_procedures_running", "Procedures and operations that have not ended.");
  for (const auto& [type, running] : types) page.add(running.count, {type_label(type)});
  constexpr std::array kOperations{pb::Procedure::DRAIN, pb::Procedure::REFILL, pb::Procedure::REBALANCE};
  page.gauge("baton_operations_blocked", "Operations that cannot go on just now.");
  for (const auto type : kOperations) page.add(types[type].blocked, {type_label(type)});
  page.gauge("baton_operation_moves_left", "Regions that operations have yet to move.");
  for (const auto type : kOperations) page.add(types[type].moves_left, {type_label(type)});
}

}  // namespace

void write_cluster(Page& page, const pb::Description& cluster) {
  page.gauge("baton_maintenance", "Whether failover and balancing are suspended.").add(cluster.maintenance());
  page.gauge("baton_tables", "Tables, in all databases.").add(cluster.tables_size());
  write_states(page, cluster);
  write_cluster_stores(page, cluster.stores());
  write_datanodes(page, cluster);
  write_busiest_regions(page, cluster);
  write_running(page, cluster);
}

EndedProcedures::EndedProcedures()
    : tallies_(for_each_type<Tally>()),
      pauses_{{pb::Procedure::MIGRATION, {}}, {pb::Procedure::FAILOVER, {}}} {}

void EndedProcedures::add(const pb::Procedure& procedure) {
  Tally& tally = tallies_[procedure.type()];
  if (procedure.status() == pb::Procedure::DONE) {
    ++tally.done;
  } else {
    ++(procedure.cancel_token() != 0 ? tally.cancelled : tally.failed);
  }
  tally.spans.add(seconds(procedure.end_time_us() - procedure.start_time_us()));
  if (is_operation(procedure)) return;

  // A move that was given up early had no pause.
  const auto pauses = pauses_.find(procedure.type());
  if (pauses != pauses_.end() &&
      (procedure.status() == pb::Procedure::DONE || procedure.write_pause_us() > 0))
    pauses->second.add(seconds(procedure.write_pause_us()));
  const auto& steps = procedure.steps();
  for (int i = 0; i < steps.size(); ++i) {
    const std::int64_t end_us = i + 1 < steps.size() ? steps[i + 1].start_time_us() : procedure.end_time_us();
    steps_[steps[i].name()].add(seconds(end_us - steps[i].start_time_us()));
  }
}

void EndedProcedures::write(Page& page) const {
  page.counter("baton_procedures_total", "Procedures and operations that this metasrv has seen end.");
  for (const auto& [type, tally] : tallies_) {
    page.add(tally.done, {type_label(type), {"outcome", "done"}});
    page.add(tally.failed, {type_label(type), {"outcome", "failed"}});
    page.add(tally.cancelled, {type_label(type), {"outcome", "cancelled"}});
  }
  page.histogram("baton_procedure_duration_seconds", "From a procedure's start to its end.");
  for (const auto& [type, tally] : tallies_) page.add(tally.spans, {type_label(type)});
  page.histogram("baton_procedure_step_seconds", "The time in each step of the procedure table.");
  for (const auto& [step, spans] : steps_) page.add(spans, {{"step", step}});
  page.histogram("baton_write_pause_seconds", "How long a region's writes were held for a change of leader.");
  for (const auto& [type, spans] : pauses_) page.add(spans, {type_label(type)});
}

}  // namespace baton::metrics
