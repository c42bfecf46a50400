// A datanode: it holds replicas, serves their reads and writes, and follows the metasrv's instructions.
// It keeps nothing across a restart. For use on its loop only.
#pragma once

#include <memory>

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

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace baton
