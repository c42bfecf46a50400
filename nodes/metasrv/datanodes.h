// What the metasrv knows of each datanode: its stream, its heartbeats, its replicas and its leases.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "nodes/health/trouble.h"
#include "nodes/metasrv/options.h"
#include "nodes/metasrv/watchers.h"

namespace baton::metasrv {

class Datanodes {
 public:
  using Roster = std::vector<std::pair<RegionId, ReplicaId>>;
  struct Lease {
    RegionId region;
    ReplicaId replica;
    Epoch epoch;
  };
  struct Node {
    pb::NodeInfo info;
    std::optional<rpc::ConnectionId> stream;
    std::optional<core::PhiDetector> rhythm;         // None until it has connected in this term.
    Instant busy_until;                              // It has said that it may be silent until then.
    bool leaving = false;                            // It has said that it is about to stop.
    std::map<RegionId, pb::ReplicaReport> replicas;  // Complete while there is a stream.
    // Each heartbeat walks these two, so they are flat. Both are in the order of their regions.
    Roster roster;  // Of `replicas`. Emptied when one comes or goes.
    std::vector<Lease> leases;
    health::Stores stores;  // As it last found them.
  };
  struct Handlers {
    std::function<void(const Node&)> on_join;
    // A replica has come, gone or reached a new epoch.
    std::function<void(RegionId)> on_replica_change;
    // The leases of that duration that these replicas get, in their order.
    std::function<std::vector<Lease>(const Roster&, Duration)> grant;
    std::function<void(const pb::ReplicaReport&)> on_report;
    // For a node that is leaving: why it need wait no longer, or nothing.
    std::function<std::string(NodeId)> farewell;
  };

  Datanodes(Loop& loop, Server& server, const MetasrvOptions& options, Handlers handlers);

  // Notes a node that a stored route names.
  void remember(const pb::Peer& peer);
  void heartbeat(rpc::ConnectionId stream, const pb::Heartbeat& heartbeat, Duration lease);
  // Takes what the reply says about a replica. Null if the stream is no datanode's.
  const Node* note_reply(rpc::ConnectionId stream, const pb::InstructionReply& reply);
  // Whether it was a datanode's.
  bool stream_closed(rpc::ConnectionId stream);
  // Call it at short intervals. After a gap it was this process that stalled, and silence proves nothing.
  void note_awake();

  // A node that is to replay another's large writes is excused as long: it may stall before it can say so.
  void share_excuse(NodeId from, NodeId to);

  // The nodes that an operator has drained.
  void set_drained(std::set<NodeId> drained);

  // Best effort.
  void send(NodeId node, pb::Instruction instruction);

  const std::map<NodeId, Node>& all() const { return nodes_; }
  const Node* find(NodeId node) const;
  const pb::ReplicaReport* replica_on(NodeId node, RegionId region) const;
  // Its node is connected, and does not have it.
  bool has_lost(const pb::Peer& peer, RegionId region) const;
  // A node that has yet to connect to a new metasrv is neither.
  bool is_alive(NodeId node) const;
  bool is_unreachable(NodeId node) const;
  // Unreachable, and for as long as a probe would have taken to fail.
  bool is_given_up(NodeId node) const;
  Duration silence(NodeId node) const;

  bool is_leaving(NodeId node) const;
  // Drained or leaving: it is to have no region.
  bool is_retiring(NodeId node) const { return drained_.contains(node) || is_leaving(node); }
  bool takes_regions(NodeId node) const { return is_alive(node) && !is_retiring(node); }
  // Both of these are false while one that could may yet connect, or turn out to be alive.
  bool any_takes_regions(NodeId but = {}) const;
  bool none_could_take_regions(NodeId but = {}) const;
  // Whether a node that it knows of has yet to connect to this new metasrv.
  bool awaits_any() const;

  void describe(pb::Description& description) const;

 private:
  Status join(rpc::ConnectionId stream, const pb::NodeInfo& info);
  void disconnect(Node& node);
  void take_report(Node& node, const pb::ReplicaReport& report);
  void forget_replica(Node& node, RegionId region);
  void renew_leases(Node& node, pb::Leases& leases, Duration lease) const;
  Duration clock() const { return loop_.now().time_since_epoch(); }

  Loop& loop_;
  Server& server_;
  const MetasrvOptions& options_;
  Handlers handlers_;
  std::map<NodeId, Node> nodes_;
  std::map<rpc::ConnectionId, Node*> by_stream_;
  std::set<NodeId> drained_;
  std::string complaint_;  // The last refusal logged.
  Instant started_;
  Instant last_awake_;
  Instant attentive_from_;
};

}  // namespace baton::metasrv
