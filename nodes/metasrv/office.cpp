#include "nodes/metasrv/office.h"

#include <algorithm>

#include "nodes/metasrv/outages.h"
#include "nodes/metasrv/requests.h"
#include "nodes/rpc/node_info.h"

namespace baton::metasrv {
namespace {

// After this long a new table is announced as it is. Its requests wait for their regions.
constexpr Duration kCreationPatience = std::chrono::seconds(5);

pb::MetaResponse with_catalog(pb::CatalogUpdate update) {
  pb::MetaResponse response;
  *response.mutable_catalog() = std::move(update);
  return response;
}

}  // namespace

Office::Office(const Ports& ports, const MetasrvOptions& options, pb::NodeInfo node, const Snapshot& snapshot,
               std::function<void(const Error&)> on_lost)
    : node_(std::move(node)),
      guests_(ports.loop, node_),
      server_(ports.transport, {.on_request = std::bind_front(&Office::serve, this),
                                .on_close = std::bind_front(&Office::closed, this)}),
      committer_(ports.loop, ports.store, std::move(on_lost)),
      lease_(ports.loop, committer_, snapshot, options.lease),
      watchers_(server_,
                [this](rpc::ConnectionId stream) {
                  server_.close(stream);
                  guests_.remove(stream);
                }),
      datanodes_(ports.loop, server_, options,
                 {.on_join = std::bind_front(&Office::joined, this),
                  .on_replica_change = [this](RegionId region) { detector_.examine(region); },
                  .grant = std::bind_front(&Regions::grant, &regions_),
                  .on_report =
                      [this](const pb::ReplicaReport& report) {
                        if (Region* region = regions_.find({report.region()})) region->note_report(report);
                      },
                  .farewell = [this](NodeId node) { return operations_.farewell(node); }}),
      history_(committer_, snapshot, options.procedure_history),
      services_{ports.loop, options,          ports.store,
                committer_, datanodes_,       watchers_,
                history_,   lease_.longest(), [this](RegionId region) { detector_.examine(region); }},
      regions_(services_, std::bind_front(&Office::procedure_ended, this)),
      detector_(services_, regions_, ports.transport),
      operations_(services_, regions_, snapshot, std::bind_front(&Detector::node_joined, &detector_)),
      operator_(services_, regions_, operations_),
      reaper_(services_, ports.log, ports.objects),
      witness_(ports.loop, ports.log, ports.objects, snapshot, std::bind_front(&Office::outdated, this)),
      catalog_(services_, snapshot,
               {.on_create = std::bind_front(&Office::created, this),
                .on_alter =
                    [this](const pb::Table& table) {
                      witness_.record(table);
                      watchers_.publish(update_for(table));
                    },
                .on_drop = std::bind_front(&Office::dropped, this)}) {
  node_.set_alive(true);
  restore(snapshot);
}

void Office::restore(const Snapshot& snapshot) {
  std::map<RegionId, const Stored*> routes;
  for (const Stored& stored : snapshot.all(pb::MetaRecord::kRoute)) {
    routes[{stored.record.route().route().region()}] = &stored;
  }
  for (const Stored& table : snapshot.all(pb::MetaRecord::kTable)) {
    for (const RegionId region : regions_of(table.record.table())) {
      const auto route = routes.extract(region);
      regions_.add(table.record.table(), region, route ? *route.mapped() : Stored{});
    }
  }
  for (const auto& [region, stored] : routes) {
    const pb::RouteRecord& record = stored->record.route();
    regions_.discard(
        region, record.step() != table::Idle::kStored ? std::optional(record.procedure()) : std::nullopt);
  }
  for (const Stored& table : snapshot.all(pb::MetaRecord::kDroppedTable)) {
    reaper_.reap(table.record.dropped_table());
  }
}

void Office::serve(rpc::ConnectionId stream, pb::MetaRequest request, const Reply& reply) {
  if (services_.loop.now() >= services_.store.office_until()) {
    return committer_.give_up({Code::kUnavailable, "its election has run out"});
  }
  if (request.has_watch()) guests_.introduce(stream, request.watch());
  if (request.has_standby()) guests_.introduce(stream, request.standby());
  if (const Status admitted = guests_.heard(stream); !admitted) return reply(fail(admitted.error()));
  if (request.token() == 0) request.set_token(static_cast<std::uint64_t>(rpc::random_id(services_.loop)));
  switch (request.kind_case()) {
    case pb::MetaRequest::kHeartbeat:
      return datanodes_.heartbeat(stream, request.heartbeat(), lease_.to_grant());
    case pb::MetaRequest::kReply:
      return receive(stream, request.reply());
    case pb::MetaRequest::kStandby:
      return;
    case pb::MetaRequest::kWatch:
      watchers_.add(stream);
      return reply(with_catalog(whole_catalog()));
    case pb::MetaRequest::kCreateDatabase:
    case pb::MetaRequest::kCreateTable:
    case pb::MetaRequest::kAddColumns:
    case pb::MetaRequest::kSetOptions:
    case pb::MetaRequest::kDropTable:
      return witness_.when_compared(
          [this, request = std::move(request), reply](const Status& compared) mutable {
            compared ? change(std::move(request), reply) : reply(fail(compared.error()));
          });
    case pb::MetaRequest::kMigrate:
      return start_migration(services_, regions_, request.migrate(), request.token(), reply);
    case pb::MetaRequest::kChangeFollower:
      return change_follower(services_, regions_, request.change_follower(), request.token(), reply);
    case pb::MetaRequest::kDrainNode:
      return operator_.drain({request.drain_node()}, request.token(), reply);
    case pb::MetaRequest::kResumeNode:
      return operator_.resume({request.resume_node()}, request.token(), reply);
    case pb::MetaRequest::kRebalance:
      return operator_.rebalance(request.rebalance(), request.token(), reply);
    case pb::MetaRequest::kCancelProcedure:
      return operator_.cancel(request.cancel_procedure(), request.token(), reply);
    case pb::MetaRequest::kSetMaintenance:
      return operator_.set_maintenance(request.set_maintenance(), reply);
    default:
      return reply(look_up(request));
  }
}

void Office::receive(rpc::ConnectionId stream, const pb::InstructionReply& reply) {
  if (datanodes_.note_reply(stream, reply) == nullptr) return;
  Region* region = regions_.find({reply.region()});
  if (region == nullptr) return;
  if (!region->is_behind(reply)) return region->receive(reply);
  outdated(fmt::format("region {} has already had epoch {}", reply.region(), reply.epoch()));
}

// A deposed metasrv can see the same of its successor's work, but its commit does not land.
void Office::outdated(const std::string& cause) {
  if (std::exchange(is_outdated_, true)) return;
  pb::MetaRecord record;
  record.set_outdated(cause);
  committer_.commit({put(kOutdatedKey, std::move(record), std::nullopt)},
                    [this, cause] { committer_.give_up({Code::kDamaged, cause}); });
}

void Office::procedure_ended(RegionId region, const pb::Procedure& procedure) {
  detector_.procedure_ended(region, procedure);
  operations_.procedure_ended(procedure);
  if (services_.options.on_procedure_end && procedure.type() != pb::Procedure::CREATION)
    services_.options.on_procedure_end(procedure);
  if (procedure.status() == pb::Procedure::DONE) region_opened(region);
}

void Office::joined(const Datanodes::Node& node) {
  pb::CatalogUpdate update;
  update.add_datanodes(node.info.address());
  watchers_.publish(std::move(update));
  detector_.node_joined({node.info.id()});
  detector_.hurry();
  regions_.drive_running();
}

void Office::closed(rpc::ConnectionId stream) {
  watchers_.remove(stream);
  guests_.remove(stream);
  if (!datanodes_.stream_closed(stream)) return;
  detector_.hurry();
  regions_.drive_running();
}

void Office::change(pb::MetaRequest request, const Reply& reply) {
  pb::TableName name =
      request.has_add_columns() ? request.add_columns().table() : request.drop_table().table();
  if (request.has_set_options()) name = request.set_options().table();
  if (request.has_create_table()) {
    name.set_database(request.create_table().table().database());
    name.set_name(request.create_table().table().name());
  }
  const auto before = catalog_.find(name);
  auto changed = [this, reply, name, kind = request.kind_case(), database = request.create_database().name(),
                  id_before = before ? (*before)->id() : 0](const Status& status) {
    if (!status) return reply(fail(status.error()));
    if (kind == pb::MetaRequest::kCreateTable) return await_leaders(name, reply);
    if (kind == pb::MetaRequest::kAddColumns || kind == pb::MetaRequest::kSetOptions)
      return reply(get_table(name));
    pb::CatalogUpdate update;
    if (kind == pb::MetaRequest::kCreateDatabase) {
      if (catalog_.check_database(database)) update.add_databases(database);
    } else if (id_before != 0 && regions_.find(region_id(id_before, 0)) == nullptr) {
      update.add_dropped_tables(id_before);
    }
    reply(with_catalog(std::move(update)));
  };
  catalog_.change(std::move(request), std::move(changed));
}

void Office::created(const pb::Table& table) {
  witness_.record(table);
  for (const RegionId region : regions_of(table)) {
    regions_.add(table, region, {});
    detector_.examine(region);
  }
  detector_.hurry();
  watchers_.publish(update_for(table));
}

void Office::dropped(const pb::Table& table) {
  for (const RegionId region : regions_of(table)) regions_.remove(region);
  pb::CatalogUpdate update;
  update.add_dropped_tables(table.id());
  watchers_.publish(std::move(update));
  reaper_.reap(table);
}

void Office::await_leaders(const pb::TableName& name, const Reply& reply) {
  std::set<RegionId> opening;
  if (const auto table = catalog_.find(name)) {
    for (const RegionId region : regions_of(**table)) {
      if (regions_.find(region)->route().leader().node() == 0) opening.insert(region);
    }
  }
  if (opening.empty()) return reply(get_table(name));
  const auto creation = creations_.emplace(creations_.end(), services_.loop);
  creation->opening = std::move(opening);
  creation->answer = [this, creation, name, reply] {
    reply(get_table(name));
    creations_.erase(creation);
  };
  creation->patience.start(kCreationPatience, creation->answer);
}

void Office::region_opened(RegionId region) {
  for (Creation& creation : creations_) {
    if (creation.opening.erase(region) > 0 && creation.opening.empty()) {
      creation.patience.start({}, creation.answer);
    }
  }
}

pb::CatalogUpdate Office::update_for(const pb::Table& table) {
  pb::CatalogUpdate update;
  *update.add_tables() = table;
  for (const RegionId region : regions_of(table)) *update.add_routes() = regions_.find(region)->route();
  return update;
}

Result<pb::MetaResponse> Office::look_up(const pb::MetaRequest& request) {
  pb::MetaResponse response;
  if (request.has_get_table()) return get_table(request.get_table());
  if (request.has_get_database()) {
    BATON_TRY(catalog_.check_database(request.get_database()));
    response.mutable_catalog()->add_databases(request.get_database());
  } else if (request.has_get_route()) {
    const Region* region = regions_.find({request.get_route()});
    if (region == nullptr) return fail(Code::kRegionNotFound, "there is no region {}", request.get_route());
    *response.mutable_catalog()->add_routes() = region->route();
  } else if (request.has_get_procedure()) {
    auto procedure = operator_.find(request.get_procedure());
    BATON_TRY(procedure);
    *response.mutable_procedure() = std::move(*procedure);
  } else if (request.has_describe()) {
    *response.mutable_description() = describe(request.describe());
  } else {
    return fail(Code::kUnsupported, "the metasrv does not know this request");
  }
  return response;
}

Result<pb::MetaResponse> Office::get_table(const pb::TableName& name) {
  const auto table = catalog_.find(name);
  BATON_TRY(table);
  return with_catalog(update_for(**table));
}

pb::CatalogUpdate Office::whole_catalog() const {
  pb::CatalogUpdate update;
  update.set_complete(true);
  update.set_cluster(node_.cluster());
  update.set_next_table_id(catalog_.next_table_id());
  catalog_.list(update);
  for (const auto& [id, region] : regions_.all()) *update.add_routes() = region.route();
  for (const auto& [id, node] : datanodes_.all()) {
    if (node.stream) update.add_datanodes(node.info.address());
  }
  return update;
}

pb::Description Office::describe(const pb::Describe& wanted) const {
  pb::Description description;
  if (wanted.tables()) catalog_.list(description);
  if (wanted.regions()) regions_.describe_regions(description);
  if (wanted.nodes()) {
    *description.add_nodes() = node_;
    datanodes_.describe(description);
    guests_.describe(description);
  }
  if (wanted.nodes() || wanted.stores()) describe_stores(services_, description);
  operations_.describe(wanted, description);
  if (wanted.procedures()) regions_.describe_procedures(wanted.newest_procedures(), description);
  return description;
}

}  // namespace baton::metasrv
