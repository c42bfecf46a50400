// What the replicas of one datanode share.
#pragma once

#include "nodes/datanode/change_reader.h"
#include "nodes/datanode/cursors.h"
#include "nodes/datanode/meta_link.h"
#include "nodes/datanode/trimmer.h"
#include "nodes/ports/log.h"
#include "nodes/ports/objects.h"
#include "nodes/rpc/region_channels.h"

namespace baton::datanode {

class FailedCheckpoints;

struct Services {
  Loop& loop;
  Log& log;
  EngineFactory& engines;
  Objects& objects;
  const DatanodeOptions& options;
  MetaLink& metasrv;
  rpc::RegionChannels& tunnels;
  MemoryBudget& memory;
  Cursors& cursors;
  ChangeReader& changes;
  Trimmer& trimmer;
  // Removes the objects once the delete delay has passed, whatever becomes of the caller.
  std::function<void(std::vector<std::string>)> delete_later;
  // Appends this stop entry, whatever becomes of the caller.
  std::function<void(RegionId, const std::string& entry)> stop_log;
  // Takes a replica off the datanode, with the cause if it failed. It is destroyed in a later turn.
  std::function<void(RegionId, const std::string& failure)> release;
  FailedCheckpoints& failed_checkpoints;
};

// Between attempts at a call that had no answer.
constexpr Duration kRetryDelay = std::chrono::milliseconds(20);

}  // namespace baton::datanode
