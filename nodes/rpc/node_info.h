// How a node introduces itself and its replicas.
#pragma once

#include "baton/v1/cluster.pb.h"
#include "nodes/base/ids.h"
#include "nodes/base/version.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/transport.h"

namespace baton::rpc {

// Positive, and drawn from 62 bits, so that it is safe to assume that none is drawn twice.
inline std::int64_t random_id(Loop& loop) { return static_cast<std::int64_t>(loop.random() >> 2) + 1; }

inline pb::NodeInfo node_info(pb::NodeInfo::Role role, NodeId id, Loop& loop, const Transport& transport) {
  pb::NodeInfo node;
  node.set_role(role);
  node.set_id(id.value);
  node.set_address(transport.address());
  node.set_version(version());
  node.set_start_time_us(loop.wall_time().time_since_epoch().count());
  node.set_incarnation(random_id(loop));
  return node;
}

inline pb::Peer peer_on(const pb::NodeInfo& node, ReplicaId replica) {
  pb::Peer peer;
  peer.set_node(node.id());
  peer.set_replica(replica.value);
  peer.set_address(node.address());
  peer.set_incarnation(node.incarnation());
  return peer;
}

}  // namespace baton::rpc
