#include "nodes/sql/information_schema.h"

#include <fmt/format.h>

#include <map>

#include "baton/v1/meta.pb.h"
#include "nodes/base/names.h"
#include "nodes/rpc/procedures.h"
#include "nodes/sql/spellings.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::Null;
using table::Text;
using table::Value;

const std::vector<SystemTable>& system_tables();

constexpr Text kCatalogCell{kCatalog};

Value id(std::int64_t number) { return static_cast<std::uint64_t>(number); }
Value time_or_null(std::int64_t us) { return us == 0 ? Value() : Value(us / 1000); }
Value text_or_null(std::string_view text) { return text.empty() ? Value() : Value(Text{text}); }

// Calls `visit(table, state)` for each region.
template <class Visit>
void for_each_region(const pb::Description& cluster, Visit visit) {
  std::map<std::int64_t, const pb::Table*> tables;
  for (const pb::Table& table : cluster.tables()) tables[table.id()] = &table;
  for (const pb::RegionState& state : cluster.regions()) {
    const auto table = tables.find(table_id_of({state.route().region()}));
    if (table != tables.end()) visit(*table->second, state);
  }
}

std::string_view leader_status(const pb::RegionState& state) {
  if (state.route().status() == pb::Route::PASSIVE) return "PASSIVE";
  if (state.route().status() == pb::Route::DOWNGRADING) return "DOWNGRADING";
  return state.unserved().empty() ? "ALIVE" : "UNAVAILABLE";
}

void add_region_peers(const pb::Description& cluster, RowSet& rows) {
  for_each_region(cluster, [&](const pb::Table& table, const pb::RegionState& state) {
    const pb::Route& route = state.route();
    const auto add = [&](const pb::Peer& peer, bool leads) {
      rows.add({kCatalogCell, Text{table.database()}, Text{table.name()}, id(route.region()), id(peer.node()),
                Text{peer.address()}, Text{leads ? "Yes" : "No"},
                Text{leads ? leader_status(state) : "ALIVE"},
                leads && state.down_us() > 0 ? Value(state.down_us() / 1'000'000) : Null{},
                id(route.leader_epoch())});
    };
    if (route.leader().node() != 0) add(route.leader(), true);
    for (const pb::Peer& follower : route.followers()) add(follower, false);
  });
}

void add_region_statistics(const pb::Description& cluster, RowSet& rows) {
  for_each_region(cluster, [&](const pb::Table& table, const pb::RegionState& state) {
    const std::int64_t region = state.route().region();
    const pb::RegionStatistics& counts = state.statistics();
    rows.add({id(region), id(table.id()), id(region & UINT32_MAX), Text{table.database()}, Text{table.name()},
              id(state.route().leader().node()), counts.rows(), counts.memtable_bytes(), counts.file_bytes(),
              counts.files(), counts.written_bytes(), counts.reads(), state.load().writes(),
              state.load().reads(), state.load().written_bytes(), text_or_null(state.unserved())});
  });
}

void add_partitions(const pb::Description& cluster, RowSet& rows) {
  for (const pb::Table& table : cluster.tables()) {
    std::string columns;
    for (const std::uint32_t index : table.partition_columns())
      columns += (columns.empty() ? "" : ", ") + table.columns(static_cast<int>(index)).name();
    for (int number = 0; number < std::max(1, table.partition_rules_size()); ++number) {
      rows.add({kCatalogCell, Text{table.database()}, Text{table.name()}, Text{fmt::format("p{}", number)},
                std::int64_t{number + 1}, text_or_null(columns),
                table.partition_rules().empty() ? Value() : Text{table.partition_rules(number)},
                id(region_id(table.id(), number).value)});
    }
  }
}

void add_procedures(const pb::Description& cluster, RowSet& rows) {
  for (const pb::Procedure& each : cluster.procedures()) {
    rows.add({Text{each.id()}, Text{type_name(each)}, time_or_null(each.start_time_us()),
              time_or_null(each.end_time_us()), Text{status_name(each)}, Text{current_step(each)},
              id(each.region()), id(each.from_node()), id(each.to_node()), Text{each.reason()},
              each.write_pause_us(), text_or_null(each.error()), text_or_null(each.parent()),
              is_operation(each) ? Value(each.moves_done()) : Null{},
              is_operation(each) ? Value(each.moves_left()) : Null{}, text_or_null(each.blocked_by()),
              each.replay_lag_us(), each.write_pace_us(), time_or_null(each.write_pause_start_us())});
  }
}

void add_nodes(const pb::Description& cluster, RowSet& rows) {
  for (const pb::NodeInfo& node : cluster.nodes()) {
    rows.add(
        {node.id(), Text{pb::NodeInfo::Role_Name(node.role())}, Text{node.address()}, Text{node.version()},
         time_or_null(node.start_time_us()),
         Text{!node.alive()    ? "DEAD"
              : node.standby() ? "STANDBY"
                               : "ALIVE"},
         text_or_null(node.zone()),
         node.role() == pb::NodeInfo::DATANODE ? Value(Text{pb::NodeInfo::Duty_Name(node.duty())}) : Null{},
         Null{}, Null{}, Null{}});
  }
  for (const pb::StoreHealth& store : cluster.stores()) {
    rows.add({std::int64_t{store.number()}, Text{pb::StoreHealth::Kind_Name(store.kind())},
              Text{store.name()}, Text{""}, Null{}, Text{pb::StoreHealth::Status_Name(store.status())},
              Null{}, Null{}, time_or_null(store.since_us()),
              text_or_null(fmt::format("{}", fmt::join(store.failing_for(), ", "))),
              text_or_null(store.error())});
  }
}

void add_databases(const pb::Description& cluster, RowSet& rows) {
  rows.add({kCatalogCell, Text{kInformationSchema}});
  for (const std::string& database : cluster.databases()) rows.add({kCatalogCell, Text{database}});
}

void add_tables(const pb::Description& cluster, RowSet& rows) {
  for (const pb::Table& table : cluster.tables()) {
    rows.add({kCatalogCell, Text{table.database()}, Text{table.name()}, Text{"BASE TABLE"}, id(table.id()),
              time_or_null(table.create_time_us())});
  }
  for (const SystemTable& table : system_tables())
    rows.add({kCatalogCell, Text{kInformationSchema}, Text{table.name}, Text{"SYSTEM VIEW"}, Null{}, Null{}});
}

void add_columns(const pb::Description& cluster, RowSet& rows) {
  const auto add = [&](Text database, Text table, std::int64_t position, const pb::Column& column) {
    const bool timed = column.role() == pb::Column::TIME_INDEX;
    rows.add({kCatalogCell, database, table, Text{column.name()}, position,
              Text{table::lower_case(table::sql_type_name(column.type()))},
              Text{table::type_name(column.type())}, Text{semantic_type_of(column)},
              Text{column.role() == pb::Column::KEY ? "PRI" : (timed ? "TIME INDEX" : "")},
              Text{is_nullable(column) ? "YES" : "NO"}, text_or_null(default_of(column))});
  };
  for (const pb::Table& table : cluster.tables()) {
    std::int64_t position = 0;
    for (const pb::Column& column : table.columns())
      add({table.database()}, {table.name()}, ++position, column);
  }
  for (const SystemTable& table : system_tables()) {
    std::int64_t position = 0;
    for (const auto& [name, type] : table.columns) {
      pb::Column column;
      column.set_name(name);
      column.set_type(type);
      add({kInformationSchema}, {table.name}, ++position, column);
    }
  }
}

std::vector<ResultColumn> of_a_table(std::vector<ResultColumn> columns) {
  columns.insert(columns.begin(), {{"table_catalog"}, {"table_schema"}, {"table_name"}});
  return columns;
}

std::vector<SystemTable> make_system_tables() {
  using enum SystemTable::Part;
  constexpr pb::DataType kId = pb::UINT64;
  constexpr pb::DataType kCount = pb::INT64;
  constexpr pb::DataType kTime = pb::TIMESTAMP_MILLISECOND;
  // clang-format off
  const auto peers = of_a_table({{"region_id", kId}, {"peer_id", kId}, {"peer_addr"}, {"is_leader"}, {"status"},
                                 {"down_seconds", kCount}, {"epoch", kId}});
  return {
      {"cluster_info", kNodes,
       {{"peer_id", pb::INT64}, {"peer_type"}, {"peer_addr"}, {"version"}, {"start_time", kTime},
        {"node_status"}, {"zone"}, {"duty"}, {"failing_since", kTime}, {"failing_for"}, {"error"}},
       add_nodes},
      {"columns", kTables,
       of_a_table({{"column_name"}, {"ordinal_position", kCount}, {"data_type"}, {"greptime_data_type"},
                   {"semantic_type"}, {"column_key"}, {"is_nullable"}, {"column_default"}}),
       add_columns},
      {"greptime_region_peers", kTables | kRegions, peers, add_region_peers},
      {"partitions", kTables,
       of_a_table({{"partition_name"}, {"partition_ordinal_position", kCount}, {"partition_expression"},
                   {"partition_description"}, {"greptime_partition_id", kId}}),
       add_partitions},
      {"procedure_info", kProcedures,
       {{"procedure_id"}, {"procedure_type"}, {"start_time", kTime}, {"end_time", kTime}, {"status"}, {"step"},
        {"region_id", kId}, {"from_peer", kId}, {"to_peer", kId}, {"reason"}, {"write_pause_us", kCount},
        {"error"}, {"parent_id"}, {"moves_done", kCount}, {"moves_left", kCount}, {"blocked_by"},
        {"replay_lag_us", kCount}, {"write_pace_us", kCount}, {"write_pause_start", kTime}},
       add_procedures},
      {"region_peers", kTables | kRegions, peers, add_region_peers},
      {"region_statistics", kTables | kRegions,
       {{"region_id", kId}, {"table_id", kId}, {"region_number", kId}, {"table_schema"}, {"table_name"},
        {"peer_id", kId}, {"region_rows", kCount}, {"memtable_size", kCount}, {"sst_size", kCount},
        {"sst_num", kCount}, {"written_bytes_since_open", kCount}, {"reads_since_open", kCount},
        {"writes_per_second", pb::FLOAT64}, {"reads_per_second", pb::FLOAT64},
        {"written_bytes_per_second", pb::FLOAT64}, {"unserved"}},
       add_region_statistics},
      {"schemata", kTables, {{"catalog_name"}, {"schema_name"}}, add_databases},
      {"tables", kTables, of_a_table({{"table_type"}, {"table_id", kId}, {"create_time", kTime}}), add_tables},
  };
  // clang-format on
}

const std::vector<SystemTable>& system_tables() {
  static const std::vector<SystemTable> tables = make_system_tables();
  return tables;
}

}  // namespace

const SystemTable* find_system_table(std::string_view name) {
  for (const SystemTable& table : system_tables()) {
    if (table::same_ignoring_case(table.name, name)) return &table;
  }
  return nullptr;
}

}  // namespace baton::sql
