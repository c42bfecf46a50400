// The frontends that are connected, each of which is told every change to the catalog and the routes.
#pragma once

#include <map>

#include "baton/v1/meta.pb.h"
#include "nodes/rpc/server.h"

namespace baton::metasrv {

using Server = rpc::Server<pb::MetaRequest, pb::MetaResponse>;

class Watchers {
 public:
  explicit Watchers(Server& server) : server_(server) {}

  void add(rpc::ConnectionId connection, pb::NodeInfo node) {
    node.set_alive(true);
    nodes_[connection] = std::move(node);
  }
  void remove(rpc::ConnectionId connection) { nodes_.erase(connection); }

  void publish(pb::CatalogUpdate update) {
    pb::MetaResponse push;
    *push.mutable_catalog() = std::move(update);
    std::erase_if(nodes_, [&](const auto& each) {
      // One that has stopped reading gets the whole catalog when it comes back.
      const bool stalled = server_.backlog_bytes(each.first) > kMaxBacklogBytes;
      stalled ? server_.close(each.first) : server_.push(each.first, push);
      return stalled;
    });
  }

  void describe(pb::Description& description) const {
    for (const auto& [connection, node] : nodes_) *description.add_nodes() = node;
  }

 private:
  static constexpr std::size_t kMaxBacklogBytes = 64 << 20;

  Server& server_;
  std::map<rpc::ConnectionId, pb::NodeInfo> nodes_;
};

}  // namespace baton::metasrv
