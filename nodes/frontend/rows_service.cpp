#include "nodes/frontend/rows_service.h"

#include "baton/v1/rows.grpc.pb.h"
#include "nodes/frontend/frontend.h"
#include "nodes/frontend/grpc_calls.h"
#include "nodes/frontend/pipeline.h"
#include "nodes/frontend/row_call.h"

namespace baton::frontend {
namespace {

class RowsService final : public pb::Rows::Service {
 public:
  RowsService(Backend& backend, Dispatcher& dispatcher, const FrontendOptions& options)
      : backend_(backend),
        dispatcher_(dispatcher),
        patience_(options.idle_timeout),
        calls_(options.max_connections) {}

  grpc::Status Get(grpc::ServerContext* context, const pb::GetRequest* request,
                   pb::GetResponse* response) override {
    return serve(backend_, *context, {security::Role::kRead, "a get", "get"}, calls_, [&](security::Role) {
      pb::Calls::Call asked;
      *asked.mutable_get() = *request;
      RowCall call(backend_, std::move(asked));
      Status outcome = get(call, *response);
      if (!outcome && call.is_worth_repeating(outcome.error())) outcome = get(call, *response);
      return outcome;
    });
  }

  grpc::Status Pipeline(grpc::ServerContext* context,
                        grpc::ServerReaderWriter<pb::Answers, pb::Calls>* stream) override {
    const Need need{security::Role::kRead, "a pipeline", "pipeline"};
    const PipelinePeer peer{.read = [&](pb::Calls& calls) { return stream->Read(&calls); },
                            .write = [&](const pb::Answers& answers) { return stream->Write(answers); },
                            .has_left = [&] { return context->IsCancelled(); },
                            .hang_up = [&] { context->TryCancel(); },
                            .admit = [&] { return admit(backend_, *context, need); },
                            .patience = patience_};
    // Its calls are counted and timed one by one, so the stream is not.
    Quota::Share call(calls_);
    const Status outcome = peer.admit().and_then([&](security::Role) -> Status {
      if (!call.grow(1)) return fail(too_many("gRPC calls", call.limit()));
      return run_pipeline(backend_, dispatcher_, inlet_, peer);
    });
    return outcome ? grpc::Status::OK : refuse(*context, outcome.error());
  }

 private:
  Status get(RowCall& call, pb::GetResponse& response) {
    auto request = call.request();
    BATON_TRY(request);
    auto page = backend_.catalog().cluster().scan({request->region()}, std::move(*request->mutable_scan()));
    BATON_TRY(page);
    return call.read_row(*page, response);
  }

  Backend& backend_;
  Dispatcher& dispatcher_;
  std::chrono::milliseconds patience_;
  Quota calls_;
  Inlet inlet_{limits::kRequestBytes / 2};
};

}  // namespace

std::unique_ptr<grpc::Service> make_rows_service(Backend& backend, Dispatcher& dispatcher,
                                                 const FrontendOptions& options) {
  return std::make_unique<RowsService>(backend, dispatcher, options);
}

}  // namespace baton::frontend
