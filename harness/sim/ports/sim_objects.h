// The object store, which also checks that nothing needed is deleted from it.
#pragma once

#include <memory>
#include <set>

#include "harness/sim/ports/process.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/objects.h"

namespace baton::sim {

using Rows = std::map<std::string, std::string, std::less<>>;

class ObjectServer {
 public:
  explicit ObjectServer(World& world) : world_(world) {}

  // Rises with each call, and so with each checkpoint of a region that lands.
  std::int64_t next_serial() { return ++serial_; }
  void put(const std::string& name, std::shared_ptr<const Rows> rows) { objects_[name] = std::move(rows); }
  // The rows of the last, if all of them exist.
  Result<std::shared_ptr<const Rows>> read(const std::vector<std::string>& names) const;
  std::vector<std::string> list(const std::string& prefix) const;
  void remove(const std::string& name);

  void note_landed(RegionId region, const EngineCheckpoint& checkpoint);
  // The log has gone back, and the checkpoints that it has lost need no objects.
  void forget_checkpoints() { newest_.clear(); }
  void note_dropped(RegionId region) { dropped_.insert(region); }

 private:
  World& world_;
  std::map<std::string, std::shared_ptr<const Rows>> objects_;
  std::map<RegionId, EngineCheckpoint> newest_;
  std::set<RegionId> dropped_;
  std::int64_t serial_ = 0;
};

// One process's view of it.
class SimObjects final : public Objects {
 public:
  SimObjects(Process& process, ObjectServer& server) : process_(process), server_(server) {}

  void list(std::string prefix, Done<std::vector<std::string>> done) override;
  void remove(std::vector<std::string> names, Done<> done) override;
  void mark(const std::string& name, const Done<>& done) override;

 private:
  Process& process_;
  ObjectServer& server_;
};

}  // namespace baton::sim
