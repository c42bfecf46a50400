#include "harness/chaos/topology.h"

#include <algorithm>

namespace baton::chaos {

Group operator+(Group left, const Group& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

Topology::Topology(LogKind log_kind, ObjectsKind objects_kind) : log(log_kind), objects(objects_kind) {
  const auto add = [&](Role role, const std::string& name, int count) {
    for (int number = 1; number <= count; ++number)
      nodes.push_back({role, number, count == 1 ? name : name + "-" + std::to_string(number)});
  };
  const bool is_embedded = log == LogKind::kEmbedded;
  add(Role::kObjects, "objects", 1);
  add(Role::kEtcd, "etcd", is_embedded ? 0 : 3);
  add(Role::kPostgres, "postgresql", log == LogKind::kPostgres ? 1 : 0);
  add(Role::kLogService, "logservice", is_embedded ? 1 : 0);
  add(Role::kMetasrv, "metasrv", is_embedded ? 1 : 2);
  add(Role::kDatanode, "datanode", 3);
  add(Role::kFrontend, "frontend", 2);
}

Group Topology::all(Role role) const {
  Group group;
  for (NodeIndex index = 0; index < nodes.size(); ++index) {
    if (nodes[index].role == role) group.push_back(index);
  }
  return group;
}

Group Topology::log_servers() const {
  return log == LogKind::kEtcd ? all(Role::kEtcd) : all(Role::kPostgres) + all(Role::kLogService);
}

Group Topology::meta_servers() const { return all(log == LogKind::kEmbedded ? Role::kMetasrv : Role::kEtcd); }

Group Topology::hosts() const {
  Group group;
  for (NodeIndex index = 0; index < nodes.size(); ++index) {
    if (nodes[index].is_process() || objects == ObjectsKind::kS3) group.push_back(index);
  }
  return group;
}

Group Topology::others(const Group& group) const {
  Group rest = hosts();
  std::erase_if(rest, [&](NodeIndex index) { return std::ranges::count(group, index) > 0; });
  return rest;
}

Group Topology::disks() const {
  const Group store = objects == ObjectsKind::kOwnDirectory ? all(Role::kObjects) : Group();
  return store + log_servers() + (log == LogKind::kEtcd ? Group() : meta_servers()) + all(Role::kDatanode);
}

std::string Topology::names(const Group& group) const {
  std::string text;
  for (const NodeIndex index : group) text += (text.empty() ? "" : ", ") + nodes[index].name;
  return text;
}

}  // namespace baton::chaos
