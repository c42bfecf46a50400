// The cluster, as the frontend's request threads see it. Blocking and thread-safe.
//
// Each call rides out moves and failovers by itself, and fails with a retriable code only when its
// deadline passes. A dropped region is kRegionNotFound.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "baton/v1/meta.pb.h"
#include "baton/v1/region.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton {

struct RegionWrite {
  RegionId region;
  std::string mutations;  // See nodes/ports/mutations.h.
};

class Cluster {
 public:
  virtual ~Cluster() = default;

  // From the cache, which the metasrv keeps current; on a miss, from the metasrv. To be sure of another
  // frontend's newest change, call meta() with get_table first. Names match exactly. Fails with
  // kDatabaseNotFound or kTableNotFound.
  virtual Result<std::shared_ptr<const pb::Table>> table(const std::string& database,
                                                         const std::string& name) = 0;
  // From the cache; on a miss, from the metasrv. Fails with kDatabaseNotFound.
  virtual Status check_database(const std::string& database) = 0;
  // One call to the metasrv. What it answers is in the cache by the time this returns.
  virtual Result<pb::MetaResponse> meta(pb::MetaRequest request) = 0;

  // Writes to all of the regions at once: to each atomically and exactly once.
  virtual Status write(std::vector<RegionWrite> writes) = 0;
  virtual Result<pb::Page> scan(RegionId region, pb::Scan scan) = 0;
  // Frees the cursor of a scan that stops before its end. Returns at once.
  virtual void close_cursor(RegionId region, std::uint64_t cursor) = 0;
  virtual Status maintain(RegionId region, bool compact) = 0;
};

}  // namespace baton
