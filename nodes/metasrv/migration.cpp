#include "nodes/metasrv/migration.h"

namespace baton::metasrv {
namespace {

constexpr Duration kLongestWait = std::chrono::hours(24 * 365);

Status check_target(const Datanodes& datanodes, NodeId target) {
  if (datanodes.is_alive(target)) return {};
  if (target.value > 0 && !datanodes.is_unreachable(target)) {
    return fail(Code::kUnavailable, "datanode {} has not connected to the metasrv yet", target.value);
  }
  if (datanodes.find(target) == nullptr) {
    return fail(Code::kInvalidArguments, "there is no datanode {}: see information_schema.cluster_info",
                target.value);
  }
  return fail(Code::kInvalidArguments, "the target, datanode {}, is not alive", target.value);
}

Status check(const Services& services, const Region& region, const pb::Migrate& request) {
  for (const std::int64_t span : {request.timeout_us(), request.step_delay_us()}) {
    if (span < 0 || span > kLongestWait.count()) {
      return fail(Code::kInvalidArguments, "a timeout or a step delay cannot be negative, or over a year");
    }
  }
  if (request.from_node() == request.to_node()) {
    return fail(Code::kInvalidArguments, "the source and the target are the same, datanode {}",
                request.to_node());
  }
  const auto running = region.procedure();
  if (running && running->type() != pb::Procedure::CREATION) {
    return fail(Code::kInvalidArguments, "region {} is already moving, to datanode {}: wait for procedure {}",
                request.region(), running->to_node(), running->id());
  }
  const std::int64_t leader = region.route().leader().node();
  if (!region.at_rest() || leader == 0) {
    return fail(Code::kUnavailable, "region {} is still being opened", request.region());
  }
  if (request.from_node() != leader) {
    return fail(Code::kInvalidArguments,
                "the source is wrong: region {} is on datanode {}, not on datanode {}", request.region(),
                leader, request.from_node());
  }
  return check_target(services.datanodes, {request.to_node()});
}

}  // namespace

void start_migration(Services& services, Regions& regions, const pb::Migrate& request, std::uint64_t token,
                     const Done<pb::MetaResponse>& reply) {
  const std::string id = procedure_id(token, {request.region()});
  const auto answer = [&regions, id, reply] {
    const auto procedure = regions.procedure(id);
    if (!procedure) return reply(fail(Code::kUnavailable, "the metadata store did not take the procedure"));
    pb::MetaResponse response;
    *response.mutable_procedure() = *procedure;
    reply(std::move(response));
  };
  Region* region = regions.find({request.region()});
  const auto running = region != nullptr ? region->procedure() : std::nullopt;
  if (running && running->id() == id) return region->when_accepted(answer);
  if (regions.procedure(id)) return answer();

  if (region == nullptr) {
    return reply(fail(Code::kRegionNotFound, "there is no region {}: see information_schema.region_peers",
                      request.region()));
  }
  if (const Status valid = check(services, *region, request); !valid) return reply(fail(valid.error()));
  const Duration timeout =
      request.timeout_us() > 0 ? Duration(request.timeout_us()) : services.options.procedure_timeout;
  pb::Procedure procedure = new_procedure(services, token, *region, {request.to_node()}, timeout);
  procedure.set_type(pb::Procedure::MIGRATION);
  procedure.set_reason("requested");
  procedure.set_step_delay_us(request.step_delay_us());
  region->migrate(request, std::move(procedure));
  region->when_accepted(answer);
}

}  // namespace baton::metasrv
