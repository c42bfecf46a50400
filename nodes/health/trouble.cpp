#include "nodes/health/trouble.h"

#include <fmt/format.h>

#include <algorithm>

#include "nodes/ports/log_spread.h"

namespace baton::health {
namespace {

constexpr int kNamedNodes = 3;

bool is_needed(const pb::StoreHealth& store, const Stores& all, const Needs& needs) {
  if (store.kind() == pb::StoreHealth::OBJECT_STORE) return needs.objects;
  if (store.kind() == pb::StoreHealth::METADATA_STORE) return needs.metadata;
  if (store.kind() != pb::StoreHealth::LOG || !needs.log_of) return false;
  const auto logs = std::ranges::count(all, pb::StoreHealth::LOG, &pb::StoreHealth::kind);
  return std::cmp_equal(log_index(*needs.log_of, static_cast<std::size_t>(logs)) + 1, store.number());
}

std::string nodes_of(const pb::StoreHealth& store) {
  const auto& nodes = store.failing_for();
  if (nodes.size() > kNamedNodes) return fmt::format("{} nodes", nodes.size());
  return fmt::format("{}", fmt::join(nodes, " and "));
}

}  // namespace

std::string title_of(const pb::StoreHealth& store) {
  const char* kind = store.kind() == pb::StoreHealth::LOG            ? "log"
                     : store.kind() == pb::StoreHealth::OBJECT_STORE ? "object store"
                                                                     : "metadata store";
  return fmt::format("the {} at {}", kind, store.name());
}

std::string trouble(const Stores& stores, const Needs& needs, std::string_view node) {
  std::string text;
  for (const pb::StoreHealth& store : stores) {
    const bool fails = store.status() != pb::StoreHealth::ALIVE;
    const bool has_failed = needs.since_us != 0 && store.until_us() >= needs.since_us;
    if (!(fails || has_failed) || !is_needed(store, stores, needs)) continue;
    add_clause(text, fmt::format("{} {} use {}: {}", node.empty() ? nodes_of(store) : std::string(node),
                                 fails ? "cannot" : "could not", title_of(store), store.error()));
  }
  return text;
}

void add_clause(std::string& message, std::string_view clause) {
  if (!message.empty() && !clause.empty()) message += "; ";
  message += clause;
}

}  // namespace baton::health
