// The real log service, metasrvs, datanodes and routers, on simulated ports.
#pragma once

#include <list>
#include <memory>

#include "harness/sim/ports/memory_disk.h"
#include "harness/sim/ports/network.h"
#include "harness/sim/ports/sim_engine.h"
#include "harness/sim/ports/sim_meta_store.h"
#include "harness/sim/settings.h"

namespace baton {
class Router;
namespace v1 {
class Procedure;
}
}  // namespace baton

namespace baton::sim {

class Watch;

// A datanode can be anywhere but at the address of another kind of node.
inline std::string datanode_address(const std::string& place) { return "at-" + place; }

class SimCluster {
 public:
  // Starts every node.
  SimCluster(World& world, const Settings& settings, Watch& watch);
  ~SimCluster();

  // By the first letter of their names.
  std::vector<Host> hosts(char role) const;
  Host datanode(NodeId id) const { return kLogHost + settings_.metasrvs + id.value; }
  NodeId id_of(Host datanode) const;
  // The metasrv that last won an election.
  std::optional<Host> office() const;

  // These are null while the node is down.
  Process* process(Host host) const;
  Router* router(Host host) const;
  SimEngines* engines(Host host) const;

  // Does nothing to a node that is down. The log loses what it had not synced.
  void crash(Host host);
  // Crashes the node first. With no address it takes its last. Another that has the address is crashed too,
  // and comes back elsewhere.
  void restart(Host host, const std::string& address = {});
  // As SIGTERM does: the datanode asks to be drained, and stops when it is told to or `deadline` has passed.
  void terminate(Host datanode, Duration deadline);
  void resign();
  // The log's disk fails, and the log service with it, after this many more changes and syncs.
  void tear_log(int calls) { disk_.fail_after(calls); }
  void limit_log(std::uint64_t bytes) { disk_.capacity = bytes; }
  void mend_log() {
    disk_.mend();
    disk_.capacity.reset();
  }
  // Flips a bit in the last copy of `bytes` on the log's disk. False if there is none.
  bool damage_log(const std::string& bytes);

  Ledger& ledger() { return ledger_; }
  MetaServer& meta() { return meta_; }
  MemoryDisk& log_disk() { return disk_; }
  Network& network() { return network_; }
  ObjectServer& objects() { return objects_; }

  std::function<void(Host)> on_crash;
  std::function<void(const v1::Procedure&)> on_procedure_end;

 private:
  struct Life;

  std::string metasrv_addresses() const;
  void start_log(Life& life);
  void start_metasrv(Life& life, NodeId id);
  void start_datanode(Life& life, NodeId id);

  World& world_;
  const Settings& settings_;
  Watch& watch_;
  Network network_;
  MetaServer meta_;
  std::string cluster_id_;  // That the log and the objects bear.
  ObjectServer objects_;
  Ledger ledger_;
  MemoryDisk disk_;
  MemoryDisk disk_at_start_;
  std::vector<std::string> addresses_;  // By Host.
  std::vector<Life*> living_;           // By Host.
  std::list<Life> lives_;               // Past ones too, as scheduled tasks still point at their ports.
};

}  // namespace baton::sim
