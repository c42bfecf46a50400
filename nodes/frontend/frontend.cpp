#include "nodes/frontend/frontend.h"

#include "nodes/frontend/grpc_service.h"
#include "nodes/frontend/http_server.h"
#include "nodes/frontend/routes.h"
#include "nodes/frontend/rows_service.h"
#include "nodes/mysql/server.h"
#include "nodes/security/authenticator.h"

namespace baton {
namespace {

mysql::Options mysql_options(frontend::Backend& backend, const FrontendOptions& options) {
  return {
      .address = options.mysql_address,
      .max_connections = options.max_connections,
      .budget = backend.budget(),
      .stall_timeout = options.idle_timeout,
      .idle_timeout = options.mysql_idle_timeout,
      .tls = options.tls,
      .has_users = backend.has_users(),
      .authenticate = std::bind_front(&frontend::Backend::authenticate, &backend),
      .new_session = [&backend] { return backend.session(security::Role::kRead); },
      .check_running = [&backend] { return backend.check_running(); },
      .on_request = [&backend](auto took,
                               auto error) { backend.requests().record({"mysql", "sql"}, took, error); },
      .on_refused_sign_in =
          [&backend](Code error) { backend.requests().record({"mysql", "sign_in"}, std::nullopt, error); },
  };
}

}  // namespace

struct Frontend::Parts {
  Parts(Cluster& cluster, const FrontendOptions& options, std::unique_ptr<security::Authenticator> users)
      : backend(cluster, options.statement_timeout, std::move(users),
                std::make_shared<frontend::Budget>(options.max_buffered_bytes, options.idle_timeout / 2)),
        routes(backend, options),
        service(backend, options.max_connections, options.max_subscriptions),
        given(options) {}

  frontend::Backend backend;
  frontend::Routes routes;
  frontend::GrpcService service;
  FrontendOptions given;
  std::unique_ptr<grpc::Service> rows;
  std::unique_ptr<frontend::HttpServer> http;
  std::unique_ptr<mysql::Server> mysql;  // May be null.
};

Result<std::unique_ptr<Frontend>> Frontend::start(Cluster& cluster, const FrontendOptions& options) {
  Result<std::unique_ptr<security::Authenticator>> users;
  if (!options.users_file.empty())
    users =
        security::Authenticator::open(options.users_file, {.reread_interval = options.users_reread_interval});
  BATON_TRY(users);
  auto parts = std::make_unique<Parts>(cluster, options, *std::move(users));
  sql::set_memory_limit(options.max_query_bytes);
  auto http =
      frontend::HttpServer::start(options, parts->backend.budget(),
                                  {.admit = std::bind_front(&frontend::Routes::admit, &parts->routes),
                                   .answer = std::bind_front(&frontend::Routes::answer, &parts->routes)});
  BATON_TRY(http);
  parts->http = *std::move(http);
  std::unique_ptr<Frontend> frontend(new Frontend(std::move(parts)));
  if (options.mysql_address.empty()) return frontend;
  auto server = mysql::Server::start(mysql_options(frontend->parts_->backend, options));
  BATON_TRY(server);
  frontend->parts_->mysql = *std::move(server);
  return frontend;
}

Frontend::Frontend(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Frontend::~Frontend() { stop(); }

const std::string& Frontend::http_address() const { return parts_->http->address(); }
std::string Frontend::mysql_address() const { return parts_->mysql ? parts_->mysql->address() : ""; }
grpc::Service* Frontend::grpc_service() { return &parts_->service; }

grpc::Service* Frontend::rows_service(Dispatcher& dispatcher) {
  BATON_CHECK(!parts_->rows);
  parts_->rows = frontend::make_rows_service(parts_->backend, dispatcher, parts_->given);
  return parts_->rows.get();
}

void Frontend::stop() {
  parts_->backend.stop();
  parts_->http->stop();
  if (parts_->mysql) parts_->mysql->stop();
}

}  // namespace baton
