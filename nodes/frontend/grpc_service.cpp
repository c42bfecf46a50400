#include "nodes/frontend/grpc_service.h"

#include <algorithm>
#include <chrono>

#include "nodes/client/protocol.h"
#include "nodes/frontend/batches.h"
#include "nodes/frontend/feed.h"
#include "nodes/frontend/locks.h"

namespace baton::frontend {
namespace {

using Clock = std::chrono::steady_clock;
using security::Role;
using SqlStream = grpc::ServerSplitStreamer<pb::SqlRequest, pb::SqlResponse>;

constexpr std::size_t kPartBytes = 256 << 10;
constexpr std::chrono::milliseconds kCheckInterval{100};

// A write blocks while the client is behind, so a result of any size takes one part's memory.
class StreamSink final : public sql::Sink {
 public:
  StreamSink(Backend& backend, grpc::ServerContext& context, SqlStream& writer, const sql::Session& session,
             std::size_t script_bytes)
      : backend_(backend),
        context_(context),
        writer_(writer),
        session_(session),
        time_zone_(session.time_zone().name()),
        rows_(backend.budget(), script_bytes) {}

  Status affected_rows(std::uint64_t count) override {
    // The client needs a new zone before the next statement's rows.
    if (session_.time_zone().name() != time_zone_) {
      time_zone_ = session_.time_zone().name();
      part_.set_time_zone(time_zone_);
      BATON_TRY(send());
    }
    part_.set_affected_rows(count);
    return send();
  }

  Status header(std::span<const sql::ResultColumn> columns) override {
    pb::SqlResponse::Header& header = *part_.mutable_header();
    for (const sql::ResultColumn& column : columns) {
      pb::Column& added = *header.add_columns();
      added.set_name(column.name);
      added.set_type(column.type);
    }
    return send();
  }

  Status row(std::span<const table::Value> values) override {
    pb::SqlResponse::Row& row = *part_.mutable_rows()->add_rows();
    for (const table::Value& value : values) *row.add_values() = table::to_proto(value);
    bytes_ += row.ByteSizeLong();
    return bytes_ < kPartBytes ? Status() : send();
  }

  Status end_rows() override { return part_.has_rows() ? send() : Status(); }

  Status keep_going() override {
    BATON_TRY(backend_.check_running());
    if (Clock::now() < next_check_) return {};
    next_check_ = Clock::now() + kCheckInterval;
    if (context_.IsCancelled()) return client_left();
    return {};
  }

  Status hold_rows(std::size_t bytes) override { return rows_.hold(bytes); }

  Status database(const std::string& name) {
    part_.set_database(name);
    return send();
  }

  Status read_preference(bool from_follower) {
    part_.set_from_follower(from_follower);
    return send();
  }

 private:
  Status send() {
    const bool sent = writer_.Write(part_);
    part_.Clear();
    bytes_ = 0;
    if (!sent) return client_left();
    return {};
  }

  Backend& backend_;
  grpc::ServerContext& context_;
  SqlStream& writer_;
  const sql::Session& session_;
  std::string time_zone_;  // As the client knows it.
  RowRoom rows_;
  pb::SqlResponse part_;
  std::size_t bytes_ = 0;
  Clock::time_point next_check_ = Clock::now() + kCheckInterval;
};

}  // namespace

template <class Request, class Stream, class Handle>
grpc::Status GrpcService::serve_large(grpc::ServerContext& context, const Need& need, Stream& stream,
                                      const Handle& work) {
  return serve(context, need, calls_, [&](Role held) -> Status {
    Budget::Share share(backend_.budget(), Budget::Use::kRequest);
    Request request;
    bool has_come = false;
    BATON_TRY(receive(context, need, share, [&] {
      has_come = stream.Read(&request);
      return has_come ? request.ByteSizeLong() : 0;
    }));
    if (!has_come) return fail(Code::kInvalidArguments, "the call has no request that can be read");
    return work(held, request);
  });
}

Status GrpcService::receive(grpc::ServerContext& context, const Need& need, Budget::Share& share,
                            std::function<std::size_t()> read) {
  const Budget& budget = backend_.budget();
  const auto keep_waiting = [&, deadline = Clock::now() + budget.patience()]() -> Status {
    if (context.IsCancelled()) return client_left();
    if (Clock::now() > deadline) return fail(buffers_full(budget.limit()));
    return backend_.check_running();
  };
  const auto source = inlet_.source(context.peer() + need.call);
  BATON_TRY(share.grow_to(inlet_.usual_bytes(*source)));
  return inlet_.take(*source, share, {std::move(read), keep_waiting});
}

grpc::Status GrpcService::StreamedSql(grpc::ServerContext* context, SqlStream* stream) {
  constexpr Need kNeed{Role::kRead, "SQL", "sql"};
  return serve_large<pb::SqlRequest>(*context, kNeed, *stream, [&](Role held, const auto& request) -> Status {
    BATON_TRY(check_request_size(request.sql().size()));
    sql::Session session = backend_.session(held);
    BATON_TRY(session.use(request.database()));
    if (request.from_follower()) BATON_TRY(session.set_read_preference("follower"));
    if (!request.time_zone().empty()) BATON_TRY(session.set_time_zone(request.time_zone()));
    const std::string first_database = session.database();
    StreamSink sink(backend_, *context, *stream, session, request.sql().size());
    Status outcome = session.run(request.sql(), sink);
    if (session.database() != first_database) BATON_TRY(sink.database(session.database()));
    if (session.reads_from_follower() != request.from_follower())
      BATON_TRY(sink.read_preference(session.reads_from_follower()));
    return outcome;
  });
}

grpc::Status GrpcService::StreamedWriteLines(
    grpc::ServerContext* context,
    grpc::ServerUnaryStreamer<pb::WriteLinesRequest, pb::WriteLinesResponse>* stream) {
  constexpr Need kNeed{Role::kWrite, "line protocol", "write_lines"};
  return serve_large<pb::WriteLinesRequest>(*context, kNeed, *stream, [&](Role, const auto& request) {
    return backend_
        .write_lines(request.lines(), request.database(), request.precision(),
                     std::max<std::uint64_t>(request.first_line(), 1))
        .map([&](std::uint64_t points) {
          pb::WriteLinesResponse response;
          response.set_rows(points);
          stream->WriteLast(response, {});
        });
  });
}

grpc::Status GrpcService::StartMigration(grpc::ServerContext* context, const pb::Migrate* request,
                                         pb::Procedure* response) {
  return serve(*context, {Role::kAdmin, "a move", "start_migration"}, calls_, [&](Role) -> Status {
    if (request->timeout_us() < 0 || request->step_delay_us() < 0)
      return fail(Code::kInvalidArguments, "a move's timeout and step delay cannot be negative");
    pb::MetaRequest question;
    *question.mutable_migrate() = *request;
    return ask_for_procedure(std::move(question), *response);
  });
}

grpc::Status GrpcService::GetProcedure(grpc::ServerContext* context, const pb::ProcedureId* request,
                                       pb::Procedure* response) {
  return serve(*context, {Role::kRead, "a procedure's state", "get_procedure"}, calls_, [&](Role) {
    pb::MetaRequest question;
    question.set_get_procedure(request->id());
    return ask_for_procedure(std::move(question), *response);
  });
}

grpc::Status GrpcService::Subscribe(grpc::ServerContext* context, const pb::SubscribeRequest* request,
                                    grpc::ServerWriter<pb::SubscribeResponse>* writer) {
  Quota::Share handler(handlers_);
  BATON_CHECK(handler.grow(1));
  constexpr Need kNeed{Role::kRead, "a subscription", "subscribe"};
  // It is counted, but not timed: it lasts as long as its client likes.
  const auto end = [&](const Status& outcome) {
    backend_.requests().record({"grpc", kNeed.call}, std::nullopt,
                               outcome ? std::nullopt : std::optional(outcome.error().code));
    return outcome ? grpc::Status::OK : refuse(*context, outcome.error());
  };
  Result<Role> admitted;
  // Asked again as it goes, so that it ends with its user's removal.
  const auto is_admitted = [&] { return admitted && (admitted = admit(backend_, *context, kNeed)); };
  if (!is_admitted()) return end(fail(admitted.error()));
  Quota::Share slot(subscriptions_);
  if (!slot.grow(1)) return end(fail(too_many("subscriptions", slot.limit(), "max_subscriptions")));
  const Subscriber subscriber{
      .send = [&](const auto& response) { return is_admitted() && writer->Write(response); },
      .has_left = [&] { return context->IsCancelled() || !is_admitted(); }};
  const Status outcome = feed(backend_, subscriptions_, *request, subscriber);
  return admitted ? end(outcome) : end(fail(admitted.error()));
}

grpc::Status GrpcService::StreamedWriteBatch(
    grpc::ServerContext* context, grpc::ServerUnaryStreamer<pb::BatchRequest, pb::BatchResponse>* stream) {
  constexpr Need kNeed{Role::kWrite, "a batch", "write_batch"};
  return serve_large<pb::BatchRequest>(*context, kNeed, *stream, [&](Role, const auto& request) -> Status {
    Budget::Share rows(backend_.budget(), Budget::Use::kRows);
    BATON_TRY(rows.grow_to(kRowCopies * std::min(request.ByteSizeLong(), limits::kBatchBytes)));
    return write_batch(backend_, request).map([&](const auto& answer) { stream->WriteLast(answer, {}); });
  });
}

grpc::Status GrpcService::AcquireLock(grpc::ServerContext* context, const pb::AcquireLockRequest* request,
                                      pb::AcquireLockResponse* response) {
  return serve(*context, {Role::kWrite, "a lock", "acquire_lock"}, lock_waits_, [&](Role) {
    return acquire_lock(backend_, *request, [&] { return context->IsCancelled(); })
        .map([&](const auto& answer) { *response = answer; });
  });
}

grpc::Status GrpcService::RenewLock(grpc::ServerContext* context, const pb::RenewLockRequest* request,
                                    pb::RenewLockResponse* /*response*/) {
  return serve(*context, {Role::kWrite, "a lock", "renew_lock"}, lock_upkeep_,
               [&](Role) { return renew_lock(backend_, *request); });
}

grpc::Status GrpcService::ReleaseLock(grpc::ServerContext* context, const pb::ReleaseLockRequest* request,
                                      pb::ReleaseLockResponse* /*response*/) {
  return serve(*context, {Role::kWrite, "a lock", "release_lock"}, lock_upkeep_,
               [&](Role) { return release_lock(backend_, *request); });
}

grpc::Status GrpcService::serve(grpc::ServerContext& context, const Need& need, Quota& quota,
                                const Work& work) {
  Quota::Share handler(handlers_);
  BATON_CHECK(handler.grow(1));
  return frontend::serve(backend_, context, need, quota, work);
}

Status GrpcService::ask_for_procedure(pb::MetaRequest request, pb::Procedure& procedure) {
  const Result<pb::MetaResponse> answer = backend_.catalog().ask(std::move(request));
  BATON_TRY(answer);
  procedure = answer->procedure();
  return {};
}

}  // namespace baton::frontend
