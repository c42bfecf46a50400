#include "nodes/frontend/metrics_port.h"

#include "nodes/frontend/browser_guard.h"
#include "nodes/frontend/http_server.h"
#include "nodes/frontend/json/json.h"
#include "nodes/security/authenticator.h"

namespace baton::frontend {
namespace {

constexpr std::size_t kConnections = 64;
constexpr std::size_t kBufferedBytes = limits::kMiB;

class Port final : public MetricsPort {
 public:
  explicit Port(std::shared_ptr<const metrics::Registry> registry) : registry_(std::move(registry)) {}

  Status open(const MetricsPortOptions& options) {
    if (!options.users_file.empty()) {
      auto users = security::Authenticator::open(options.users_file);
      BATON_TRY(users);
      users_ = *std::move(users);
    }
    const FrontendOptions http{.http_address = options.address,
                               .max_connections = kConnections,
                               .users_file = options.users_file,
                               .tls = options.tls};
    if (users_ || !options.answers_any_name) guard_.emplace(http);
    auto server = HttpServer::start(
        http, budget_,
        {.admit = std::bind_front(&Port::admit, this), .answer = std::bind_front(&Port::answer, this)});
    BATON_TRY(server);
    server_ = *std::move(server);
    return {};
  }

  const std::string& address() const override { return server_->address(); }

 private:
  // It gives no role, so no request may have a large body.
  Status admit(const HttpRequest& request) const {
    if (guard_ && !guard_->ceiling_for(request))
      return fail(
          Code::kPermissionDenied,
          "this may come from another site's page; ask for the metrics by this host's own name or address");
    if (!users_) return {};
    if (request.authorization.empty())
      return fail(Code::kNoCredentials,
                  "the metrics need a user of --metrics-users, by HTTP Basic authentication");
    const auto credentials = security::parse_authorization(request.authorization);
    BATON_TRY(credentials);
    BATON_TRY(users_->check(*credentials));
    return {};
  }

  HttpResponse answer(const HttpRequest& request) const {
    if (request.path != "/metrics")
      return {404, json::error({Code::kInvalidArguments, "this port serves only /metrics"})};
    if (request.method != "GET" && request.method != "HEAD")
      return {405, json::error({Code::kInvalidArguments, "/metrics takes GET, HEAD"}), "GET, HEAD"};
    return {.body = registry_->scrape(), .content_type = metrics::kContentType};
  }

  const std::shared_ptr<const metrics::Registry> registry_;
  std::unique_ptr<security::Authenticator> users_;
  std::optional<BrowserGuard> guard_;
  Budget budget_{kBufferedBytes, /*patience=*/{}};
  std::unique_ptr<HttpServer> server_;
};

}  // namespace

Result<std::unique_ptr<MetricsPort>> MetricsPort::start(const MetricsPortOptions& options,
                                                        std::shared_ptr<const metrics::Registry> registry) {
  auto port = std::make_unique<Port>(std::move(registry));
  BATON_TRY(port->open(options));
  return port;
}

}  // namespace baton::frontend
