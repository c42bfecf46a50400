#include "nodes/adapters/grpc/health.h"

#include <chrono>

namespace baton {

grpc::Status HealthService::Check(grpc::ServerContext*, const Request* request, Response* response) {
  *response = status_of(request->service());
  if (response->status() == Response::SERVICE_UNKNOWN)
    return {grpc::StatusCode::NOT_FOUND, "ask with an empty service name, which means the whole node"};
  return grpc::Status::OK;
}

grpc::Status HealthService::Watch(grpc::ServerContext* context, const Request* request,
                                  grpc::ServerWriter<Response>* writer) {
  // A synchronous handler learns that its caller has gone only by asking.
  constexpr std::chrono::milliseconds kAskEvery{500};
  writer->Write(status_of(request->service()));
  std::unique_lock lock(mutex_);
  while (!stopped_ && !context->IsCancelled()) stopped_changed_.wait_for(lock, kAskEvery);
  return {grpc::StatusCode::UNAVAILABLE, "the node is stopping"};
}

void HealthService::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  stopped_changed_.notify_all();
}

HealthService::Response HealthService::status_of(const std::string& service) {
  const std::lock_guard lock(mutex_);
  Response response;
  response.set_status(stopped_ ? Response::NOT_SERVING : Response::SERVING);
  if (!service.empty()) response.set_status(Response::SERVICE_UNKNOWN);
  return response;
}

}  // namespace baton
