// The metasrv's half of the fake.
#include <algorithm>

#include "tests/fake_cluster/fake_cluster.h"

namespace baton::testing {
namespace {

constexpr std::int64_t kNowUs = 1'700'000'000'000'000;

std::string address_of(std::int64_t node) { return fmt::format("127.0.0.1:{}", 4100 + node); }

void give_to(pb::Route& route, std::int64_t node) {
  route.mutable_leader()->set_node(node);
  route.mutable_leader()->set_address(address_of(node));
  route.set_version(route.version() + 1);
  route.set_epoch(route.epoch() + 1);
  route.set_leader_epoch(route.epoch());
}

auto no_metasrv() { return fail(Code::kUnavailable, "the metasrv does not answer"); }
auto no_database(const std::string& name) {
  return fail(Code::kDatabaseNotFound, "there is no database {}", name);
}

}  // namespace

Result<std::shared_ptr<const pb::Table>> FakeCluster::find(const Name& name) const {
  if (!databases_.contains(name.first)) return no_database(name.first);
  const auto found = tables_.find(name);
  if (found != tables_.end()) return found->second;
  return fail(Code::kTableNotFound, "there is no table {}.{}", name.first, name.second);
}

Result<std::shared_ptr<const pb::Table>> FakeCluster::table(const std::string& database,
                                                            const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (const auto old = stale_.find({database, name}); old != stale_.end()) return old->second;
  auto found = find(Name{database, name});
  if (!found && metasrv_down_) return no_metasrv();
  return found;
}

Status FakeCluster::check_database(const std::string& database) {
  const std::lock_guard lock(mutex_);
  if (databases_.contains(database)) return {};
  return metasrv_down_ ? no_metasrv() : no_database(database);
}

Result<pb::MetaResponse> FakeCluster::meta(pb::MetaRequest request) {
  const std::lock_guard lock(mutex_);
  ++counters_.meta_calls;
  if (metasrv_down_) return no_metasrv();
  if (request.has_get_table()) return get_table({request.get_table().database(), request.get_table().name()});
  if (request.has_create_database()) return create_database(request.create_database());
  if (request.has_create_table()) return create_table(request.create_table());
  if (request.has_add_columns()) return add_columns(request.add_columns());
  if (request.has_set_options()) return set_options(request.set_options());
  if (request.has_drop_table()) return drop_table(request.drop_table());
  if (request.has_migrate()) return migrate(request.migrate());
  if (request.has_change_follower()) return change_follower(request.change_follower());
  if (request.has_get_procedure()) return get_procedure(request.get_procedure());
  BATON_CHECK(request.has_describe());
  return describe(request.describe());
}

Result<pb::MetaResponse> FakeCluster::get_table(const Name& name) {
  stale_.erase(name);
  const auto found = find(name);
  BATON_TRY(found);
  pb::MetaResponse response;
  *response.mutable_catalog()->add_tables() = **found;
  for (const auto& [id, region] : regions_) {
    if (table_id_of(id) == (*found)->id()) *response.mutable_catalog()->add_routes() = region.route;
  }
  return response;
}

Result<pb::MetaResponse> FakeCluster::create_database(const pb::CreateDatabase& request) {
  if (!databases_.insert(request.name()).second && !request.if_not_exists())
    return fail(Code::kDatabaseExists, "the database {} exists", request.name());
  pb::MetaResponse response;
  response.mutable_catalog()->add_databases(request.name());
  return response;
}

Result<pb::MetaResponse> FakeCluster::create_table(const pb::CreateTable& request) {
  const Name name{request.table().database(), request.table().name()};
  if (!databases_.contains(name.first)) return no_database(name.first);
  if (tables_.contains(name)) {
    if (request.if_not_exists()) return get_table(name);
    return fail(Code::kTableExists, "the table {}.{} exists", name.first, name.second);
  }
  auto created = std::make_shared<pb::Table>(request.table());
  created->set_id(next_table_id_++);
  created->set_version(1);
  created->set_create_time_us(kNowUs);
  for (int number = 0; number < std::max(1, created->partition_rules_size()); ++number) {
    const RegionId id = region_id(created->id(), number);
    pb::Route& route = regions_[id].route;
    route.set_region(id.value);
    give_to(route, regions_made_++ % kDatanodes + 1);
  }
  tables_[name] = std::move(created);
  return get_table(name);
}

Result<pb::MetaResponse> FakeCluster::add_columns(const pb::AddColumns& request) {
  const Name name{request.table().database(), request.table().name()};
  const auto found = find(name);
  BATON_TRY(found);
  auto changed = std::make_shared<pb::Table>(**found);
  for (const pb::Column& column : request.columns()) {
    const auto same_name = [&](const pb::Column& other) { return other.name() == column.name(); };
    if (std::any_of(changed->columns().begin(), changed->columns().end(), same_name)) {
      if (request.if_not_exists()) continue;
      return fail(Code::kColumnExists, "the column {} exists", column.name());
    }
    if (column.role() == pb::Column::KEY) changed->add_key(changed->columns_size());
    *changed->add_columns() = column;
    changed->set_version((*found)->version() + 1);
  }
  tables_[name] = std::move(changed);
  return get_table(name);
}

Result<pb::MetaResponse> FakeCluster::set_options(const pb::SetOptions& request) {
  const Name name{request.table().database(), request.table().name()};
  const auto found = find(name);
  BATON_TRY(found);
  auto changed = std::make_shared<pb::Table>(**found);
  for (const auto& [option, value] : request.set()) (*changed->mutable_options())[option] = value;
  for (const std::string& option : request.unset()) changed->mutable_options()->erase(option);
  changed->set_version(changed->version() + 1);
  tables_[name] = std::move(changed);
  return get_table(name);
}

Result<pb::MetaResponse> FakeCluster::drop_table(const pb::DropTable& request) {
  const Name name{request.table().database(), request.table().name()};
  stale_.erase(name);
  const auto found = find(name);
  pb::MetaResponse response;
  pb::CatalogUpdate& update = *response.mutable_catalog();
  if (!found && request.if_exists()) return response;
  BATON_TRY(found);
  update.add_dropped_tables((*found)->id());
  std::erase_if(regions_, [&](const auto& entry) { return table_id_of(entry.first) == (*found)->id(); });
  tables_.erase(name);
  return response;
}

Result<pb::MetaResponse> FakeCluster::migrate(const pb::Migrate& request) {
  const auto region = find(RegionId{request.region()});
  BATON_TRY(region);
  pb::Route& route = (*region)->route;
  if (request.from_node() != route.leader().node())
    return fail(Code::kInvalidArguments, "the region is on datanode {}", route.leader().node());
  if (request.to_node() < 1 || request.to_node() > kDatanodes || request.to_node() == request.from_node())
    return fail(Code::kInvalidArguments, "datanode {} cannot take the region", request.to_node());
  if (request.keep_old_leader()) *route.add_followers() = route.leader();
  give_to(route, request.to_node());

  pb::Procedure& procedure = procedures_.emplace_back();
  procedure.set_id(fmt::format("procedure-{}", procedures_.size()));
  procedure.set_status(pb::Procedure::DONE);
  procedure.add_steps()->set_name("CloseOldLeader");
  procedure.set_region(request.region());
  procedure.set_from_node(request.from_node());
  procedure.set_to_node(request.to_node());
  procedure.set_reason("requested");
  procedure.set_start_time_us(kNowUs);
  procedure.set_end_time_us(kNowUs + 5000);
  procedure.set_deadline_us(kNowUs + request.timeout_us());
  procedure.set_write_pause_us(250);
  return get_procedure(procedure.id());
}

// It answers a procedure that is running, though that has ended by the time anyone asks again.
Result<pb::MetaResponse> FakeCluster::change_follower(const pb::ChangeFollower& request) {
  const auto region = find(RegionId{request.region()});
  BATON_TRY(region);
  pb::Procedure& procedure = procedures_.emplace_back();
  procedure.set_id(fmt::format("procedure-{}", procedures_.size()));
  procedure.set_type(request.remove() ? pb::Procedure::REMOVE_FOLLOWER : pb::Procedure::ADD_FOLLOWER);
  procedure.set_region(request.region());
  auto started = get_procedure(procedure.id());

  auto& followers = *(*region)->route.mutable_followers();
  procedure.set_status(pb::Procedure::DONE);
  if (request.node() > kDatanodes) {
    procedure.set_status(pb::Procedure::FAILED);
    procedure.set_error("the datanode does not answer");
  } else if (request.remove()) {
    const auto is_it = [&](const pb::Peer& peer) { return peer.node() == request.node(); };
    followers.erase(std::remove_if(followers.begin(), followers.end(), is_it), followers.end());
  } else {
    followers.Add()->set_node(request.node());
  }
  return started;
}

Result<pb::MetaResponse> FakeCluster::get_procedure(const std::string& id) const {
  for (const pb::Procedure& procedure : procedures_) {
    if (procedure.id() != id) continue;
    pb::MetaResponse response;
    *response.mutable_procedure() = procedure;
    return response;
  }
  return fail(Code::kInvalidArguments, "there is no procedure {}", id);
}

pb::MetaResponse FakeCluster::describe(const pb::Describe& request) const {
  pb::MetaResponse response;
  pb::Description& description = *response.mutable_description();
  if (request.tables()) {
    for (const std::string& database : databases_) description.add_databases(database);
    for (const auto& [name, definition] : tables_) *description.add_tables() = *definition;
  }
  if (request.regions()) {
    for (const auto& [id, region] : regions_) {
      pb::RegionState& state = *description.add_regions();
      *state.mutable_route() = region.route;
      state.mutable_statistics()->set_rows(static_cast<std::int64_t>(region.rows->size()));
    }
  }
  for (std::int64_t id = 1; request.nodes() && id <= kDatanodes; ++id) {
    pb::NodeInfo& node = *description.add_nodes();
    node.set_id(id);
    node.set_address(address_of(id));
    node.set_version("fake");
    node.set_start_time_us(kNowUs);
    node.set_alive(true);
  }
  if (request.procedures()) description.mutable_procedures()->Add(procedures_.begin(), procedures_.end());
  return response;
}

}  // namespace baton::testing
