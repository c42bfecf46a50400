#include "nodes/frontend/frontend.h"

#include "nodes/frontend/grpc_service.h"
#include "nodes/frontend/http_server.h"
#include "nodes/frontend/routes.h"

namespace baton {

struct Frontend::Parts {
  Parts(Cluster& cluster, const FrontendOptions& options)
      : backend(cluster, options.statement_timeout),
        service(backend, options.max_connections, options.max_subscriptions) {}

  frontend::Backend backend;
  frontend::GrpcService service;
  std::unique_ptr<frontend::HttpServer> http;
};

Result<std::unique_ptr<Frontend>> Frontend::start(Cluster& cluster, const FrontendOptions& options) {
  auto parts = std::make_unique<Parts>(cluster, options);
  sql::set_memory_limit(options.max_query_bytes);
  auto http = frontend::HttpServer::start(
      options, [&backend = parts->backend, options](const frontend::HttpRequest& request) {
        return frontend::route(backend, options, request);
      });
  BATON_TRY(http);
  parts->http = *std::move(http);
  return std::unique_ptr<Frontend>(new Frontend(std::move(parts)));
}

Frontend::Frontend(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Frontend::~Frontend() { stop(); }

const std::string& Frontend::http_address() const { return parts_->http->address(); }
grpc::Service* Frontend::grpc_service() { return &parts_->service; }

void Frontend::stop() {
  parts_->backend.stop();
  parts_->http->stop();
}

}  // namespace baton
