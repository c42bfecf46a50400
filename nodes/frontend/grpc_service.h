// The `Frontend` service of frontend.proto, on gRPC's synchronous API: each call has a thread. Thread-safe.
#pragma once

#include "baton/v1/frontend.grpc.pb.h"
#include "nodes/base/limits.h"
#include "nodes/frontend/grpc_calls.h"
#include "nodes/frontend/inlet.h"

namespace baton::frontend {

// The calls that can be large read their requests themselves, once there is room.
using ServiceBase =
    pb::Frontend::WithSplitStreamingMethod_Sql<pb::Frontend::WithStreamedUnaryMethod_WriteLines<
        pb::Frontend::WithStreamedUnaryMethod_WriteBatch<pb::Frontend::Service>>>;

class GrpcService final : public ServiceBase {
 public:
  GrpcService(Backend& backend, std::size_t max_calls, std::size_t max_subscriptions)
      : backend_(backend),
        calls_(max_calls),
        lock_waits_(max_calls),
        lock_upkeep_(max_calls),
        subscriptions_(max_subscriptions) {}
  // Its server has been shut down.
  ~GrpcService() override { BATON_CHECK(handlers_.used() == 0); }

  grpc::Status StreamedSql(grpc::ServerContext* context,
                           grpc::ServerSplitStreamer<pb::SqlRequest, pb::SqlResponse>* stream) override;
  grpc::Status StreamedWriteLines(
      grpc::ServerContext* context,
      grpc::ServerUnaryStreamer<pb::WriteLinesRequest, pb::WriteLinesResponse>* stream) override;
  grpc::Status StartMigration(grpc::ServerContext* context, const pb::Migrate* request,
                              pb::Procedure* response) override;
  grpc::Status GetProcedure(grpc::ServerContext* context, const pb::ProcedureId* request,
                            pb::Procedure* response) override;
  grpc::Status Subscribe(grpc::ServerContext* context, const pb::SubscribeRequest* request,
                         grpc::ServerWriter<pb::SubscribeResponse>* writer) override;
  grpc::Status StreamedWriteBatch(
      grpc::ServerContext* context,
      grpc::ServerUnaryStreamer<pb::BatchRequest, pb::BatchResponse>* stream) override;
  grpc::Status AcquireLock(grpc::ServerContext* context, const pb::AcquireLockRequest* request,
                           pb::AcquireLockResponse* response) override;
  grpc::Status RenewLock(grpc::ServerContext* context, const pb::RenewLockRequest* request,
                         pb::RenewLockResponse* response) override;
  grpc::Status ReleaseLock(grpc::ServerContext* context, const pb::ReleaseLockRequest* request,
                           pb::ReleaseLockResponse* response) override;

 private:
  grpc::Status serve(grpc::ServerContext& context, const Need& need, Quota& quota, const Work& work);
  // The same for a call that has yet to read its request, which `work` is given after the role.
  template <class Request, class Stream, class Handle>
  grpc::Status serve_large(grpc::ServerContext& context, const Need& need, Stream& stream,
                           const Handle& work);
  Status receive(grpc::ServerContext& context, const Need& need, Budget::Share& share,
                 std::function<std::size_t()> read);
  Status ask_for_procedure(pb::MetaRequest request, pb::Procedure& procedure);

  Backend& backend_;
  // A call's message follows at once, so a long read is more likely a large one on a busy host.
  Inlet inlet_{limits::kRequestBytes, /*lapse=*/std::chrono::seconds(10)};
  // Those who wait for a lock must not crowd its holder out, nor must any other call.
  Quota calls_;
  Quota lock_waits_;
  Quota lock_upkeep_;
  Quota subscriptions_;
  Quota handlers_{SIZE_MAX};  // Only counts.
};

}  // namespace baton::frontend
