#include "nodes/commands/query.h"

namespace baton::commands {
namespace {

Status deliver(const pb::SqlResponse& part, sql::Sink& sink) {
  if (part.has_affected_rows()) return sink.affected_rows(part.affected_rows());
  if (part.has_header()) {
    std::vector<sql::ResultColumn> columns;
    for (const pb::Column& column : part.header().columns())
      columns.push_back({column.name(), column.type()});
    return sink.header(columns);
  }
  std::vector<table::Value> values;
  for (const pb::SqlResponse::Row& row : part.rows().rows()) {
    values.clear();
    for (const pb::Value& value : row.values()) values.push_back(table::view_of(value));
    BATON_TRY(sink.row(values));
  }
  return {};
}

}  // namespace

Status query(Client& client, std::string statements, SqlState& state, sql::Sink& sink) {
  Status delivered;
  const auto take = [&](const pb::SqlResponse& part) {
    if (part.has_database()) state.database = part.database();
    if (part.has_from_follower())
      state.read_from = part.from_follower() ? ReadFrom::kFollower : ReadFrom::kLeader;
    if (part.has_time_zone()) {
      delivered = table::TimeZone::named(part.time_zone()).map([&](table::TimeZone zone) {
        state.time_zone = std::move(zone);
      });
    } else {
      delivered = deliver(part, sink).and_then([&] { return sink.keep_going(); });
    }
    return delivered.has_value();
  };
  pb::SqlRequest request;
  request.set_sql(std::move(statements));
  request.set_database(state.database);
  request.set_from_follower(state.read_from == ReadFrom::kFollower);
  if (!state.time_zone.is_utc()) request.set_time_zone(std::string(state.time_zone.name()));
  BATON_TRY(client.stream_request(request, take));
  BATON_TRY(delivered);
  return sink.end_rows();
}

}  // namespace baton::commands
