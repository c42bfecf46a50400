// A datanode: it holds replicas, serves their reads and writes, and follows the metasrv's instructions.
// It keeps nothing across a restart. For use on its loop only.
#pragma once

#include <memory>
#include <vector>

#include "baton/v1/heartbeat.pb.h"
#include "nodes/datanode/options.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/log.h"
#include "nodes/ports/objects.h"
#include "nodes/ports/transport.h"

namespace baton {

class Datanode {
 public:
  Datanode(Loop& loop, Transport& transport, Log& log, EngineFactory& engines, Objects& objects,
           DatanodeOptions options);
  ~Datanode();

  struct ReplicaStatus {
    pb::ReplicaReport report;
    bool leads = false;
    std::int64_t lag = 0;  // Entries that it knows the log to have, and has yet to apply.
  };
  std::vector<ReplicaStatus> replicas() const;
  // Of requests that have no answer yet.
  std::int64_t queued_bytes() const;
  struct Memory {
    std::int64_t used = 0;
    std::int64_t limit = 0;
  };
  // See DatanodeOptions::memtable_bytes.
  Memory memory() const;
  struct CheckpointFailures {
    std::int64_t attempts = 0;  // Since it started.
    std::int64_t regions = 0;   // Whose last attempt failed.
  };
  CheckpointFailures checkpoint_failures() const;

  // Asks the metasrv to move everything off this node, which is about to stop. `done` is told why there is
  // nothing more to wait for. It may never run, so the caller needs a deadline.
  void leave(std::function<void(const std::string& why)> done);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace baton
