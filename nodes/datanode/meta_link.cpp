#include "nodes/datanode/meta_link.h"

#include "nodes/base/logging.h"
#include "nodes/health/board.h"

namespace baton::datanode {
namespace {

// A stream can go silent without breaking.
constexpr std::uint64_t kMaxUnanswered = 30;
// Less for a new stream, so that a node finds a new leader within its grace although the old one hangs.
constexpr std::uint64_t kFirstUnanswered = 10;
// Copying a write into fresh memory, several times over, can be this slow on a crowded virtual machine.
constexpr std::size_t kSlowestBytesPerMicrosecond = 8;
constexpr std::size_t kLargeWriteBytes = std::size_t{4} << 20;
constexpr Duration kLongestBusy = std::chrono::seconds(10);
// A node that is leaving waits this long for a metasrv. If there are several, an election must fit.
constexpr Duration kOnlyMetasrvPatience = std::chrono::seconds(2);
constexpr Duration kElectionPatience = std::chrono::seconds(6);

Duration patience_for(const rpc::MetaAddresses& addresses) {
  return addresses.has_several() ? kElectionPatience : kOnlyMetasrvPatience;
}

}  // namespace

MetaLink::MetaLink(Loop& loop, Transport& transport, const DatanodeOptions& options, pb::NodeInfo node,
                   Handlers handlers)
    : loop_(loop),
      interval_(options.heartbeat_interval),
      health_(options.health),
      node_(std::move(node)),
      handlers_(std::move(handlers)),
      addresses_(options.metasrv),
      channel_(loop, transport, addresses_.next(),
               {.on_push = [this](const pb::MetaResponse& response) { receive(response); },
                .on_break = [this](const Error& cause) { lost(cause); }}),
      timer_(loop),
      first_patience_(kFirstUnanswered),
      alone_(loop) {
  node_.set_zone(options.zone);
  node_.set_cluster(options.cluster);
  node_.set_object_store(options.object_store);
  timer_.start({}, [this] { beat(); });
}

void MetaLink::handling(std::size_t bytes) {
  if (bytes < kLargeWriteBytes) return;
  const Instant now = loop_.now();
  busy_until_ = std::min(std::max(busy_until_, now) + Duration(bytes / kSlowestBytesPerMicrosecond),
                         now + kLongestBusy);
  timer_.start({}, [this] { beat(); });
}

void MetaLink::reply(pb::InstructionReply reply) {
  if (sent_ == 0) return;
  pb::MetaRequest request;
  *request.mutable_reply() = std::move(reply);
  channel_.send(request);
}

std::optional<MetaLink::Lease> MetaLink::lease(RegionId region, ReplicaId replica) const {
  const auto it = grants_.find(region);
  if (it == grants_.end() || it->second.first != replica) return std::nullopt;
  return Lease{it->second.second, renewed_from_, renewed_for_};
}

void MetaLink::leave(std::function<void(const std::string&)> done) {
  leaving_ = true;
  on_farewell_ = std::move(done);
  alone_.start(patience_for(addresses_), [this] { farewell("no metasrv answers"); });
  timer_.start({}, [this] { beat(); });
}

void MetaLink::farewell(const std::string& why) {
  if (const auto done = std::exchange(on_farewell_, nullptr)) done(why);
}

void MetaLink::beat() {
  timer_.start(interval_, [this] { beat(); });
  const bool is_searching = answered_ == 0 && addresses_.has_several();
  if (sent_ - answered_ >= (is_searching ? first_patience_ : kMaxUnanswered)) {
    if (is_searching) first_patience_ = std::min(first_patience_ + kFirstUnanswered / 2, kMaxUnanswered);
    channel_.reset("it answers no heartbeat");
  }

  pb::MetaRequest request;
  pb::Heartbeat& heartbeat = *request.mutable_heartbeat();
  heartbeat.set_sequence(++sent_);
  if (sent_ == 1) *heartbeat.mutable_node() = node_;
  for (const RegionId region : std::exchange(changed_, {})) {
    if (auto report = handlers_.report(region)) {
      reported_.insert(region);
      *heartbeat.add_changed() = std::move(*report);
    } else {
      reported_.erase(region);
      heartbeat.add_closed_regions(region.value);
    }
  }
  if (health_ != nullptr && std::exchange(health_reported_, health_->version()) != health_->version())
    *heartbeat.mutable_stores() = health_->stores();
  heartbeat.set_busy_us(std::max(busy_until_ - loop_.now(), Duration::zero()).count());
  heartbeat.set_leaving(leaving_);
  heartbeat.set_sent_us(loop_.now().time_since_epoch().count());
  channel_.send(request);
}

void MetaLink::receive(const pb::MetaResponse& response) {
  if (response.has_error()) {
    refusal_ = response.error().message();
    return channel_.reset(refusal_);
  }
  if (response.has_redirect()) return channel_.reset(addresses_.redirect(response.redirect()));
  if (response.has_leases()) return renew(response.leases());
  if (response.has_instruction()) handlers_.on_instruction(response.instruction());
}

void MetaLink::renew(const pb::Leases& leases) {
  // After a missed revocation, a renewal would extend a lease that the metasrv has ended.
  if (leases.sequence() != ++answered_) return channel_.reset("its answers came out of order");
  if (answered_ == 1) logging::info("connected to the metasrv at {}", channel_.address());
  complaints_.clear();
  first_patience_ = kFirstUnanswered;
  for (const std::int64_t region : leases.revoked_regions()) grants_.erase({region});
  for (const auto& grant : leases.granted()) grants_[{grant.region()}] = {{grant.replica()}, {grant.epoch()}};
  renewed_from_ = Instant(Duration(leases.sent_us()));
  renewed_for_ = Duration(leases.duration_us());
  if (leaving_) alone_.start(patience_for(addresses_), [this] { farewell("no metasrv answers"); });
  if (!leases.farewell().empty()) farewell(leases.farewell());
}

void MetaLink::lost(const Error& cause) {
  const std::string refusal = std::exchange(refusal_, {});
  if (!addresses_.is_redirected() && complaints_.insert(cause.message).second) {
    if (refusal.empty()) {
      logging::warn("no metasrv, and retrying; reads and writes go on: {}", cause.message);
    } else {
      logging::error("the metasrv refuses this datanode, which will go on asking: {}", refusal);
    }
  }
  channel_.set_address(addresses_.next());
  sent_ = answered_ = health_reported_ = 0;
  grants_.clear();
  changed_.merge(reported_);
  reported_.clear();
}

}  // namespace baton::datanode
