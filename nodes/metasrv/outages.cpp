#include "nodes/metasrv/outages.h"

#include <algorithm>

#include "nodes/health/board.h"

namespace baton::metasrv {
namespace {

std::string name_of(NodeId node) { return fmt::format("datanode {}", node.value); }

// What a node that has gone silent last said is out of date.
std::string trouble_on(const Datanodes& datanodes, NodeId id, const health::Needs& needs) {
  const Datanodes::Node* node = datanodes.find(id);
  if (node == nullptr || !datanodes.is_alive(id)) return {};
  return health::trouble(node->stores, needs, name_of(id));
}

std::string trouble_of(const Services& services, const pb::Procedure& procedure, std::int64_t since_us) {
  const health::Needs needs{.log_of = RegionId{procedure.region()}, .objects = true, .since_us = since_us};
  std::string text = trouble_on(services.datanodes, {procedure.to_node()}, needs);
  if (text.empty()) text = trouble_on(services.datanodes, {procedure.from_node()}, needs);
  if (const health::Board* board = services.options.health)
    health::add_clause(text, board->trouble({.metadata = true, .since_us = since_us}));
  return text;
}

// One store, as all the nodes that use it find it.
class Verdict {
 public:
  explicit Verdict(const pb::StoreHealth& store) {
    store_.set_kind(store.kind());
    store_.set_number(store.number());
    store_.set_name(store.name());
  }

  void hear(const std::string& node, const health::Stores& stores) {
    const auto found = std::ranges::find_if(stores, [this](const pb::StoreHealth& each) {
      return each.kind() == store_.kind() && each.number() == store_.number();
    });
    if (found == stores.end()) return;
    ++users_;
    if (found->status() == pb::StoreHealth::ALIVE) return;
    if (store_.failing_for().empty() || found->since_us() < store_.since_us()) {
      store_.set_since_us(found->since_us());
      store_.set_error(found->error());
    }
    store_.add_failing_for(node);
  }

  pb::StoreHealth take() {
    if (const int failing = store_.failing_for_size(); failing > 0)
      store_.set_status(failing == users_ ? pb::StoreHealth::DEAD : pb::StoreHealth::DEGRADED);
    return std::move(store_);
  }

 private:
  pb::StoreHealth store_;
  int users_ = 0;
};

}  // namespace

void describe_stores(const Services& services, pb::Description& description) {
  const health::Board* board = services.options.health;
  if (board == nullptr) return;
  for (const pb::StoreHealth& store : board->stores()) {
    Verdict verdict(store);
    verdict.hear(board->node(), board->stores());
    for (const auto& [id, node] : services.datanodes.all()) {
      if (services.datanodes.is_alive(id)) verdict.hear(name_of(id), node.stores);
    }
    *description.add_stores() = verdict.take();
  }
}

std::string why_unserved(const Services& services, const pb::Route& route) {
  const Datanodes& datanodes = services.datanodes;
  const RegionId region{route.region()};
  const NodeId leader{route.leader().node()};
  std::string why;
  if (leader == NodeId{}) {
    why = "it has no leader yet";
  } else if (datanodes.is_unreachable(leader)) {
    why = fmt::format("its leader, datanode {}, is unreachable", leader.value);
  } else if (datanodes.has_lost(route.leader(), region)) {
    why = fmt::format("its leader, datanode {}, has lost it", leader.value);
  } else if (route.status() == pb::Route::PASSIVE) {
    why = "it is failing over";
  } else {
    return trouble_on(datanodes, leader, {.log_of = region});
  }
  if (!route.trouble().empty()) why += "; the last attempt to give it a leader failed: " + route.trouble();
  return why;
}

std::string failing_stores(const Services& services, const pb::Procedure& procedure) {
  return trouble_of(services, procedure, 0);
}

std::string failed_stores(const Services& services, const pb::Procedure& procedure) {
  return trouble_of(services, procedure, procedure.start_time_us());
}

}  // namespace baton::metasrv
