#include "nodes/router/meta_client.h"

#include "nodes/base/logging.h"
#include "nodes/rpc/node_info.h"

namespace baton::router {
namespace {

constexpr Duration kRetryDelay = std::chrono::milliseconds(50);
// Without pings, a stream that had gone silent would leave the routes stale for ever.
constexpr Duration kPingInterval = std::chrono::milliseconds(500);
constexpr Duration kPingTimeout = std::chrono::seconds(2);
// Enough to come back to the metasrv that has told of it, past others that hang.
constexpr Duration kVacancyLife = std::chrono::seconds(5);

bool changes_something(const pb::MetaRequest& request) {
  return request.has_create_database() || request.has_create_table() || request.has_add_columns() ||
         request.has_set_options() || request.has_drop_table() || request.has_migrate() ||
         request.has_change_follower() || request.has_drain_node() || request.has_resume_node() ||
         request.has_cancel_procedure() || request.has_set_maintenance() ||
         (request.has_rebalance() && !request.rebalance().dry_run());
}

}  // namespace

MetaClient::MetaClient(Loop& loop, Transport& transport, const RouterOptions& options, OnUpdate on_update)
    : loop_(loop),
      timeout_(options.metasrv_timeout),
      node_(rpc::node_info(pb::NodeInfo::FRONTEND, options.id, loop, transport)),
      on_update_(std::move(on_update)),
      addresses_(options.metasrv),
      channel_(loop, transport, addresses_.next(),
               {.on_push = [this](const pb::MetaResponse& push) { receive(push); },
                .on_break = [this](const Error& cause) { lost(cause); },
                .reset_if_silent = true}),
      timer_(loop) {
  node_.set_cluster(options.cluster);
  timer_.start({}, [this] { watch(); });
}

// It goes first on each stream, so that the metasrv of another cluster serves nothing.
void MetaClient::watch() {
  if (std::exchange(watching_, true)) return;
  pb::MetaRequest request;
  *request.mutable_watch() = node_;
  const Duration patience = addresses_.has_several() ? kPingTimeout : timeout_;
  channel_.call(request, patience, [this](const Result<pb::MetaResponse>& response) {
    if (!response) {
      if (watching_) channel_.reset(response.error().message);
      return;
    }
    node_.set_cluster(response->catalog().cluster());
    logging::info("connected to the metasrv at {}", channel_.address());
    complaints_.clear();
    vacancy_.clear();
    on_update_(response->catalog());
    timer_.start(kPingInterval, [this] { ping(); });
  });
}

void MetaClient::receive(const pb::MetaResponse& push) {
  if (!push.vacancy().empty()) {
    vacancy_ = push.vacancy();
    vacancy_heard_ = loop_.now();
  }
  if (push.has_redirect()) return channel_.reset(addresses_.redirect(push.redirect()));
  on_update_(push.catalog());
}

void MetaClient::ping() {
  timer_.start(kPingInterval, [this] { ping(); });
  pb::MetaRequest request;
  request.mutable_describe()->set_stores(true);
  channel_.call(request, kPingTimeout, [this](const Result<pb::MetaResponse>& response) {
    if (response) stores_ = response->description().stores();
  });
}

bool MetaClient::is_vacant() const {
  return !vacancy_.empty() && loop_.now() - vacancy_heard_ < kVacancyLife;
}

std::string MetaClient::trouble(const health::Needs& needs) const {
  return needs.metadata && is_vacant() ? "no metasrv leads: " + vacancy_ : health::trouble(stores_, needs);
}

void MetaClient::lost(const Error& cause) {
  if (!addresses_.is_redirected() && complaints_.insert(cause.message).second) {
    logging::warn("no metasrv, and retrying; known tables are still served: {}", cause.message);
  }
  watching_ = false;
  stores_.Clear();
  channel_.set_address(addresses_.next());
  timer_.start(kRetryDelay, [this] { watch(); });
}

void MetaClient::call(pb::MetaRequest request, Done<pb::MetaResponse> done) {
  request.set_token(static_cast<std::uint64_t>(rpc::random_id(loop_)));
  attempt(std::make_shared<Call>(Call{std::move(request), std::move(done), loop_.now() + timeout_}));
}

void MetaClient::attempt(const std::shared_ptr<Call>& call) {
  watch();
  const Duration left = std::max(call->deadline - loop_.now(), kPingTimeout);
  channel_.call(call->request, left, [this, call](Result<pb::MetaResponse> response) {
    if (response && response->has_catalog()) on_update_(response->catalog());
    if (response || response.error().code != Code::kUnavailable) return call->done(std::move(response));
    if (loop_.now() + kRetryDelay < call->deadline) {
      loop_.schedule(kRetryDelay, lifetime_.guard([this, call] { attempt(call); }));
      return;
    }
    std::string cause = trouble({.metadata = true});
    if (cause.empty()) cause = response.error().message;
    call->done(fail(Code::kUnavailable, "the metasrv did not serve the request in {} ms{}: {}",
                    timeout_.count() / 1000,
                    changes_something(call->request) ? ", so its outcome is unknown" : "", cause));
  });
}

}  // namespace baton::router
