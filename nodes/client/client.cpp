#include "nodes/client/client.h"

#include "nodes/client/protocol.h"
#include "nodes/client/retry.h"
#include "nodes/client/sequences.h"

namespace baton {
namespace {

using client::check_text;
using client::Frontends;
using client::Stub;

Status send_once(Frontends& frontends, const client::Call& call) {
  return frontends.send(call, frontends.options().call_timeout).status;
}

template <class Request, class Response>
Result<Response> ask_once(Frontends& frontends,
                          grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                          const Request& request) {
  Response response;
  BATON_TRY(send_once(frontends, client::unary(method, request, response)));
  return response;
}

Status check_cells(const google::protobuf::RepeatedPtrField<pb::BatchRequest::Cell>& cells) {
  for (const pb::BatchRequest::Cell& cell : cells) {
    BATON_TRY(check_text("column name", cell.column()));
    BATON_TRY(check_text("text of a value", cell.value().text()));
  }
  return {};
}

Status check_batch(const pb::BatchRequest& request) {
  if (request.ByteSizeLong() > limits::kRequestBytes) return batch_too_large();
  BATON_TRY(check_text("database name", request.database()));
  BATON_TRY(check_text("table name", request.table()));
  for (const auto& mutation : request.mutations()) BATON_TRY(check_cells(mutation.row()));
  for (const auto& condition : request.conditions()) {
    BATON_TRY(check_cells(condition.key()));
    BATON_TRY(check_cells(condition.equal()));
  }
  for (const auto& held : request.locks()) BATON_TRY(check_text("lock's name", held.lock().name()));
  return {};
}

Result<pb::SubscribeRequest> request_of(const SubscribeOptions& options) {
  BATON_TRY(check_text("database name", options.database));
  BATON_TRY(check_text("table name", options.table));
  if (const Status text = check_text("position", options.from); !text)
    return fail({Code::kBadPosition, text.error().message});
  pb::SubscribeRequest request;
  request.set_database(options.database);
  request.set_table(options.table);
  request.set_position(options.from);
  request.set_position_per_change(options.position_per_change);
  return request;
}

}  // namespace

Client::Client(const std::string& addresses, ClientOptions options, const ClientAccess& access)
    : frontends_(std::make_unique<Frontends>(addresses, options, access)),
      sequences_(std::make_unique<client::Sequences>()) {}
Client::Client(Client&&) noexcept = default;
Client& Client::operator=(Client&&) noexcept = default;
Client::~Client() = default;

Result<std::vector<SqlOutput>> Client::sql(std::string statements, std::string database, ReadFrom from) {
  std::vector<SqlOutput> outputs;
  const auto collect = [&](pb::SqlResponse& response) {
    if (response.has_affected_rows()) outputs.push_back({.affected_rows = response.affected_rows()});
    if (response.has_header())
      outputs.push_back(
          {.columns = {response.header().columns().begin(), response.header().columns().end()}});
    if (!response.has_rows() || outputs.empty()) return true;
    for (pb::SqlResponse::Row& row : *response.mutable_rows()->mutable_rows())
      outputs.back().rows.emplace_back(std::move_iterator(row.mutable_values()->begin()),
                                       std::move_iterator(row.mutable_values()->end()));
    return true;
  };
  BATON_TRY(stream_sql(std::move(statements), std::move(database), collect, from));
  return outputs;
}

Status Client::stream_sql(std::string statements, std::string database, const OnResponse& on_response,
                          ReadFrom from) {
  pb::SqlRequest request;
  request.set_sql(std::move(statements));
  request.set_database(std::move(database));
  request.set_from_follower(from == ReadFrom::kFollower);
  return stream_request(request, on_response);
}

Status Client::stream_request(const pb::SqlRequest& request, const OnResponse& on_response) {
  BATON_TRY(check_request_size(request.sql().size()));
  BATON_TRY(check_text("SQL", request.sql()));
  BATON_TRY(check_text("database name", request.database()));
  BATON_TRY(check_text("time zone", request.time_zone()));
  return send_once(*frontends_, [&](Stub& stub, grpc::ClientContext& context) {
    return client::read_all(*stub.Sql(&context, request), context, on_response);
  });
}

Result<std::uint64_t> Client::write_lines(std::string lines, std::string database, std::string precision,
                                          std::uint64_t first_line) {
  BATON_TRY(check_request_size(lines.size()));
  BATON_TRY(check_text("database name", database));
  BATON_TRY(check_text("precision", precision));
  pb::WriteLinesRequest request;
  request.set_lines(std::move(lines));
  request.set_database(std::move(database));
  request.set_precision(std::move(precision));
  request.set_first_line(first_line);
  return ask_once(*frontends_, &Stub::WriteLines, request).map(&pb::WriteLinesResponse::rows);
}

Result<pb::Procedure> Client::start_migration(const pb::Migrate& migrate) {
  return ask_once(*frontends_, &Stub::StartMigration, migrate);
}

Result<pb::Procedure> Client::get_procedure(std::string id) {
  BATON_TRY(check_text("procedure id", id));
  pb::ProcedureId request;
  request.set_id(std::move(id));
  return ask_once(*frontends_, &Stub::GetProcedure, request);
}

Result<BatchOutcome> Client::write_batch(const ConditionalBatch& batch) {
  BATON_TRY(check_batch(batch.request()));
  pb::BatchRequest request = batch.request();
  pb::BatchResponse response;
  BATON_TRY(sequences_->number(*request.mutable_id(), [&] {
    return client::Retry(*frontends_, frontends_->options().retry_timeout)
        .run(client::unary(&Stub::WriteBatch, request, response));
  }));
  return BatchOutcome{response.applied(), response.failed_condition()};
}

Status Client::subscribe(const SubscribeOptions& options, const OnChanges& on_changes) {
  auto request = request_of(options);
  BATON_TRY(request);
  client::Retry retry(*frontends_, frontends_->options().retry_timeout);
  google::protobuf::RepeatedPtrField<pb::Column> columns;
  const auto take = [&](pb::SubscribeResponse& response) {
    if (response.columns().empty()) response.mutable_columns()->Swap(&columns);
    const bool wanted = on_changes(response);
    response.mutable_columns()->Swap(&columns);
    request->set_position(response.position());
    retry.reset();
    return wanted;
  };
  const auto follow = [&](Stub& stub, grpc::ClientContext& context) {
    const std::stop_callback on_stop(options.stop, [&] { context.TryCancel(); });
    const grpc::Status status = client::read_all(*stub.Subscribe(&context, *request), context, take);
    return options.stop.stop_requested() ? grpc::Status::OK : status;
  };
  for (std::size_t refusals = 0; !options.stop.stop_requested();) {
    const Status status = frontends_->send(follow, {}).status;
    if (status) break;
    // A limit on subscriptions is not likely to ease soon.
    const bool is_refused = columns.empty() && status.error().code == Code::kBusy;
    if ((is_refused && ++refusals == frontends_->size()) || !retry.pause_after(status.error()))
      return fail(status.error());
  }
  return {};
}

}  // namespace baton
