#include "nodes/metasrv/standby.h"

#include "nodes/base/logging.h"

namespace baton::metasrv {
namespace {

constexpr Duration kAnnounceInterval = std::chrono::milliseconds(250);

}  // namespace

Standby::Standby(Loop& loop, Transport& transport, const MetaStore& store, pb::NodeInfo node,
                 const health::Board* health)
    : loop_(loop),
      transport_(transport),
      store_(store),
      node_(std::move(node)),
      server_(transport, {.on_request =
                              [this, health](rpc::ConnectionId stream, const pb::MetaRequest&, const auto&) {
                                pb::MetaResponse push;
                                push.set_redirect(store_.leader());
                                if (health != nullptr && push.redirect().empty())
                                  push.set_vacancy(health->trouble({.metadata = true}));
                                if (refusal_ && push.redirect().empty()) {
                                  push.set_vacancy(refusal_->message);
                                  *push.mutable_error() =
                                      rpc::error_response<pb::MetaResponse>(*refusal_).error();
                                }
                                server_.push(stream, push);
                              }}),
      timer_(loop) {
  node_.set_standby(true);
  timer_.start(kAnnounceInterval, [this] { announce(); });
}

void Standby::announce() {
  timer_.start(kAnnounceInterval, [this] { announce(); });
  const std::string address = store_.leader();
  if (address.empty()) return leader_.reset();
  if (!leader_ || leader_->address() != address) {
    logging::info("standing by; the leader is at {}", address);
    leader_.emplace(loop_, transport_, address);
  }
  pb::MetaRequest request;
  *request.mutable_standby() = node_;
  leader_->send(request);
}

}  // namespace baton::metasrv
