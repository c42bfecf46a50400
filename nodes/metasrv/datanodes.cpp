#include "nodes/metasrv/datanodes.h"

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/metasrv/guests.h"

namespace baton::metasrv {
namespace {

// A longer gap between this process's own turns is a stall. It then listens for as long before it judges.
constexpr Duration kStall = std::chrono::milliseconds(250);

}  // namespace

Datanodes::Datanodes(Loop& loop, Server& server, const MetasrvOptions& options, Handlers handlers)
    : loop_(loop),
      server_(server),
      options_(options),
      handlers_(std::move(handlers)),
      started_(loop.now()),
      last_awake_(started_) {}

void Datanodes::remember(const pb::Peer& peer) {
  if (peer.node() == 0 || nodes_.contains({peer.node()})) return;
  pb::NodeInfo& info = nodes_[{peer.node()}].info;
  info.set_id(peer.node());
  info.set_address(peer.address());
}

void Datanodes::heartbeat(rpc::ConnectionId stream, const pb::Heartbeat& heartbeat, Duration lease) {
  if (!by_stream_.contains(stream)) {
    if (const Status joined = join(stream, heartbeat.node()); !joined) {
      if (std::exchange(complaint_, joined.error().message) != joined.error().message)
        logging::warn("refusing the datanode at {}: {}", heartbeat.node().address(), complaint_);
      return server_.push(stream, rpc::error_response<pb::MetaResponse>(joined.error()));
    }
  }
  Node& node = *by_stream_.at(stream);
  if (node.rhythm && !heartbeat.has_node()) {
    node.rhythm->heartbeat(clock());
  } else {
    node.rhythm.emplace(options_.detector, clock());
  }
  node.busy_until = std::max(node.busy_until, loop_.now() + Duration(heartbeat.busy_us()));
  node.leaving = heartbeat.leaving();
  if (heartbeat.has_node() || !heartbeat.stores().empty()) node.stores = heartbeat.stores();
  for (const pb::ReplicaReport& report : heartbeat.changed()) {
    take_report(node, report);
    handlers_.on_report(report);
  }
  for (const std::int64_t region : heartbeat.closed_regions()) forget_replica(node, {region});

  pb::MetaResponse response;
  pb::Leases& leases = *response.mutable_leases();
  leases.set_sequence(heartbeat.sequence());
  leases.set_sent_us(heartbeat.sent_us());
  leases.set_duration_us(lease.count());
  renew_leases(node, leases, lease);
  if (node.leaving) leases.set_farewell(handlers_.farewell({node.info.id()}));
  server_.push(stream, response);
  if (heartbeat.has_node()) handlers_.on_join(node);
}

Status Datanodes::join(rpc::ConnectionId stream, const pb::NodeInfo& info) {
  if (info.id() < 1) return fail(Code::kInvalidArguments, "a datanode needs an id of 1 or more");
  BATON_TRY(check_cluster(info, options_.cluster));
  if (info.object_store() != options_.object_store) {
    return fail(Code::kInvalidArguments,
                "datanode {} has another object store than the metasrv: give every node the same --objects",
                info.id());
  }
  Node& node = nodes_[{info.id()}];
  if (is_alive({info.id()}) && node.info.incarnation() != info.incarnation()) {
    return fail(Code::kInvalidArguments, "datanode {} is already running, at {}: give this one another id",
                info.id(), node.info.address());
  }
  if (node.stream) {
    server_.close(*node.stream);
    disconnect(node);
  }
  logging::info("datanode {} has connected, from {}", info.id(), info.address());
  node.info = info;
  node.stream = stream;
  node.replicas.clear();
  node.roster.clear();
  by_stream_[stream] = &node;
  return {};
}

void Datanodes::disconnect(Node& node) {
  by_stream_.erase(*node.stream);
  node.stream.reset();
  node.leases.clear();
}

void Datanodes::take_report(Node& node, const pb::ReplicaReport& report) {
  pb::ReplicaReport& known = node.replicas[{report.region()}];
  const bool is_news = known.replica() != report.replica() || known.epoch() != report.epoch();
  known = report;
  if (!is_news) return;
  node.roster.clear();
  handlers_.on_replica_change({report.region()});
}

void Datanodes::forget_replica(Node& node, RegionId region) {
  if (node.replicas.erase(region) == 0) return;
  node.roster.clear();
  handlers_.on_replica_change(region);
}

// The answer renews every lease that it does not revoke, so the table is asked about each one.
void Datanodes::renew_leases(Node& node, pb::Leases& leases, Duration lease) const {
  if (node.roster.empty()) {
    for (const auto& [region, report] : node.replicas)
      node.roster.emplace_back(region, ReplicaId{report.replica()});
  }
  auto renewed = lease > Duration::zero() ? handlers_.grant(node.roster, lease) : std::vector<Lease>();
  auto held = node.leases.begin();
  for (const auto& [region, replica, epoch] : renewed) {
    for (; held != node.leases.end() && held->region < region; ++held)
      leases.add_revoked_regions(held->region.value);
    if (held != node.leases.end() && held->region == region) {
      const Lease& old = *held++;
      if (old.replica == replica && old.epoch == epoch) continue;
    }
    pb::Leases::Grant& grant = *leases.add_granted();
    grant.set_region(region.value);
    grant.set_replica(replica.value);
    grant.set_epoch(epoch.value);
  }
  for (; held != node.leases.end(); ++held) leases.add_revoked_regions(held->region.value);
  node.leases = std::move(renewed);
}

const Datanodes::Node* Datanodes::note_reply(rpc::ConnectionId stream, const pb::InstructionReply& reply) {
  const auto it = by_stream_.find(stream);
  if (it == by_stream_.end()) return nullptr;
  Node& node = *it->second;
  const RegionId region{reply.region()};
  const pb::ReplicaReport* known = replica_on({node.info.id()}, region);
  if (known != nullptr && known->replica() != reply.replica()) known = nullptr;

  if (reply.kind() == pb::InstructionReply::OPENED || reply.kind() == pb::InstructionReply::UPGRADED) {
    pb::ReplicaReport report = known != nullptr ? *known : pb::ReplicaReport();
    report.set_region(region.value);
    report.set_replica(reply.replica());
    report.set_epoch(std::max(report.epoch(), reply.epoch()));
    take_report(node, report);
  } else if (known != nullptr && reply.kind() != pb::InstructionReply::DOWNGRADED) {
    forget_replica(node, region);
  }
  return &node;
}

bool Datanodes::stream_closed(rpc::ConnectionId stream) {
  const auto it = by_stream_.find(stream);
  if (it == by_stream_.end()) return false;
  logging::warn("the stream from datanode {} has broken", it->second->info.id());
  disconnect(*it->second);
  return true;
}

void Datanodes::note_awake() {
  const Instant now = loop_.now();
  if (now - std::exchange(last_awake_, now) > kStall) attentive_from_ = now + kStall;
}

void Datanodes::share_excuse(NodeId from, NodeId to) {
  const Node* busy = find(from);
  const auto heir = nodes_.find(to);
  if (busy != nullptr && heir != nodes_.end())
    heir->second.busy_until = std::max(heir->second.busy_until, busy->busy_until);
}

void Datanodes::set_drained(std::set<NodeId> drained) {
  drained_ = std::move(drained);
  for (const NodeId id : drained_) nodes_[id].info.set_id(id.value);
}

void Datanodes::send(NodeId id, pb::Instruction instruction) {
  const Node* node = find(id);
  if (node == nullptr || !node->stream) return;
  pb::MetaResponse push;
  *push.mutable_instruction() = std::move(instruction);
  server_.push(*node->stream, push);
}

const Datanodes::Node* Datanodes::find(NodeId node) const {
  const auto it = nodes_.find(node);
  return it == nodes_.end() ? nullptr : &it->second;
}

const pb::ReplicaReport* Datanodes::replica_on(NodeId id, RegionId region) const {
  const Node* node = find(id);
  if (node == nullptr) return nullptr;
  const auto it = node->replicas.find(region);
  return it == node->replicas.end() ? nullptr : &it->second;
}

bool Datanodes::has_lost(const pb::Peer& peer, RegionId region) const {
  const Node* node = find({peer.node()});
  if (node == nullptr || !node->stream) return false;
  const pb::ReplicaReport* report = replica_on({peer.node()}, region);
  return report == nullptr || report->replica() != peer.replica();
}

bool Datanodes::is_alive(NodeId id) const {
  const Node* node = find(id);
  return node != nullptr && node->stream && !is_unreachable(id);
}

bool Datanodes::is_unreachable(NodeId id) const {
  if (id == NodeId{}) return true;
  const Node* node = find(id);
  const bool has_connected = node != nullptr && node->rhythm;
  if (has_connected && !node->stream) return true;
  const Instant now = loop_.now();
  if (now - last_awake_ > kStall || now < attentive_from_) return false;
  if (!has_connected) return now >= started_ + options_.start_grace;
  return now >= node->busy_until && node->rhythm->suspects(clock());
}

bool Datanodes::is_given_up(NodeId id) const {
  if (!is_unreachable(id)) return false;
  const Node* node = find(id);
  return node == nullptr || !node->stream || node->rhythm->suspects(clock() - options_.probe_timeout);
}

Duration Datanodes::silence(NodeId id) const {
  const Node* node = find(id);
  return node != nullptr && node->rhythm ? clock() - node->rhythm->last_heartbeat() : loop_.now() - started_;
}

bool Datanodes::is_leaving(NodeId id) const {
  const Node* node = find(id);
  return node != nullptr && node->leaving && !is_given_up(id);
}

bool Datanodes::any_takes_regions(NodeId but) const {
  return std::ranges::any_of(
      nodes_, [&](const auto& each) { return each.first != but && takes_regions(each.first); });
}

bool Datanodes::none_could_take_regions(NodeId but) const {
  return loop_.now() >= started_ + options_.start_grace && std::ranges::all_of(nodes_, [&](const auto& each) {
           return each.first == but || is_retiring(each.first) || is_given_up(each.first);
         });
}

bool Datanodes::awaits_any() const {
  return std::ranges::any_of(
      nodes_, [&](const auto& each) { return !each.second.rhythm && !is_unreachable(each.first); });
}

void Datanodes::describe(pb::Description& description) const {
  for (const auto& [id, node] : nodes_) {
    pb::NodeInfo& info = *description.add_nodes() = node.info;
    info.set_alive(is_alive(id));
    info.set_stopping(is_leaving(id));
    if (node.rhythm) info.set_phi(node.rhythm->level(clock()));
  }
}

}  // namespace baton::metasrv
