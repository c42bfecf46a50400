// How one node finds its stores. Adapters write it, and node logic passes it on. For the node's loop.
#pragma once

#include "nodes/health/trouble.h"
#include "nodes/ports/loop.h"

namespace baton::health {

class Board {
 public:
  // `node` is as in "datanode 2".
  explicit Board(std::string node) : node_(std::move(node)) {}

  // A store starts as one that works. Gives its place in stores().
  int add(pb::StoreHealth::Kind kind, std::string name);
  // With no `error`, it works. The text must be valid UTF-8.
  void set(int place, const std::string& error, WallTime now);

  const std::string& node() const { return node_; }
  const Stores& stores() const { return stores_; }
  // Rises with each change.
  std::uint64_t version() const { return version_; }
  std::string trouble(const Needs& needs) const { return health::trouble(stores_, needs, node_); }

 private:
  std::string node_;
  Stores stores_;
  std::uint64_t version_ = 0;
};

}  // namespace baton::health
