// gRPC's health protocol, as a synchronous service. Thread-safe.
//
// gRPC's own runs on the callback API, whose threads would take the polling of every socket from the loop.
#pragma once

#include <condition_variable>
#include <mutex>

#include "health.grpc.pb.h"

namespace baton {

class HealthService final : public grpc::health::v1::Health::Service {
 public:
  using Request = grpc::health::v1::HealthCheckRequest;
  using Response = grpc::health::v1::HealthCheckResponse;

  grpc::Status Check(grpc::ServerContext* context, const Request* request, Response* response) override;
  grpc::Status Watch(grpc::ServerContext* context, const Request* request,
                     grpc::ServerWriter<Response>* writer) override;

  // Answers NOT_SERVING from now on, and ends every watch.
  void stop();

 private:
  Response status_of(const std::string& service);

  std::mutex mutex_;
  std::condition_variable stopped_changed_;
  bool stopped_ = false;
};

}  // namespace baton
