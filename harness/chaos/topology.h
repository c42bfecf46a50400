// The nodes of a chaos run's cluster. Plain values.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace baton::chaos {

enum class LogKind { kEmbedded, kEtcd, kPostgres };
// A directory that the run makes is the only object store whose disk it can fill.
enum class ObjectsKind { kOwnDirectory, kGivenDirectory, kS3 };

// In the order of starting.
enum class Role { kObjects, kEtcd, kPostgres, kLogService, kMetasrv, kDatanode, kFrontend };

struct Node {
  Role role = Role::kObjects;
  int number = 1;  // Among those of its role.
  std::string name;

  bool is_process() const { return role != Role::kObjects; }
  bool is_baton() const { return role >= Role::kLogService; }
};

using NodeIndex = std::size_t;
using Group = std::vector<NodeIndex>;

Group operator+(Group left, const Group& right);

struct Topology {
  Topology(LogKind log_kind, ObjectsKind objects_kind);

  Group all(Role role) const;
  Group log_servers() const;
  Group meta_servers() const;
  // Those that have an address: the processes, and S3.
  Group hosts() const;
  Group others(const Group& group) const;
  // Those whose directory is a file system of its own, if the run may mount any.
  Group disks() const;
  // With commas between.
  std::string names(const Group& group) const;

  LogKind log;
  ObjectsKind objects;
  std::vector<Node> nodes;
};

}  // namespace baton::chaos
