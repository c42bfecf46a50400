#include <nlohmann/json.hpp>

#include "nodes/rpc/procedures.h"
#include "nodes/sql/admin.h"
#include "nodes/table/catalog.h"

namespace baton::sql {
namespace {

std::int64_t integer(const table::Value& value) { return std::get<std::int64_t>(value); }

Result<pb::Value> migrate_region(table::Catalog& catalog, Row arguments) {
  pb::MetaRequest request;
  pb::Migrate& move = *request.mutable_migrate();
  move.set_region(integer(arguments[0]));
  move.set_from_node(integer(arguments[1]));
  move.set_to_node(integer(arguments[2]));
  if (arguments.size() > 3)
    move.set_timeout_us(static_cast<std::int64_t>(std::get<std::uint64_t>(arguments[3])) * 1'000'000);
  const auto response = catalog.ask(std::move(request));
  BATON_TRY(response);
  return table::to_proto(table::Text{response->procedure().id()});
}

Result<pb::Value> procedure_state(table::Catalog& catalog, Row arguments) {
  pb::MetaRequest request;
  request.set_get_procedure(std::string(table::bytes_of(arguments[0])));
  const auto response = catalog.ask(std::move(request));
  BATON_TRY(response);
  const pb::Procedure& procedure = response->procedure();
  nlohmann::ordered_json state{{"status", status_name(procedure)}, {"step", current_step(procedure)}};
  if (!procedure.error().empty()) state["error"] = procedure.error();
  return table::to_proto(table::Text{state.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace)});
}

template <bool kCompact>
Result<pb::Value> maintain_region(table::Catalog& catalog, Row arguments) {
  BATON_TRY(catalog.cluster().maintain({integer(arguments[0])}, kCompact));
  return table::to_proto(std::uint64_t{0});
}

}  // namespace

std::span<const AdminFunction> admin_functions() {
  constexpr AdminFunction::Parameter kRegion{"region_id", pb::INT64};
  static const std::vector<AdminFunction> functions{
      {"migrate_region",
       {kRegion, {"from_peer", pb::INT64}, {"to_peer", pb::INT64}, {"timeout_seconds", pb::UINT32, true}},
       pb::STRING,
       migrate_region},
      {"procedure_state", {{"procedure_id", pb::STRING}}, pb::STRING, procedure_state},
      {"flush_region", {kRegion}, pb::UINT64, maintain_region<false>},
      {"compact_region", {kRegion}, pb::UINT64, maintain_region<true>},
  };
  return functions;
}

}  // namespace baton::sql
