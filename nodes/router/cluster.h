// The cluster, as the frontend's request threads see it. Blocking and thread-safe.
//
// Each call rides out moves and failovers by itself, and fails with a retriable code only when its
// deadline passes. A dropped region is kRegionNotFound.
#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "baton/v1/meta.pb.h"
#include "baton/v1/region.pb.h"
#include "nodes/base/error.h"
#include "nodes/base/ids.h"
#include "nodes/router/changes.h"

namespace baton {

struct RegionWrite {
  RegionId region;
  std::string mutations;                  // See nodes/ports/mutations.h.
  std::optional<pb::Terms::Merge> merge;  // With none, a put replaces its row.
};

struct ConditionalWrite {
  RegionId region;
  // With no `client` it is numbered here. With one, a repeat through any frontend gets the first outcome.
  pb::Write write;
  pb::Terms terms;
};

// Some regions' changes, for one thread at a time. It fetches only while next() waits, so a subscriber that
// stops reading costs one page for each region.
class Subscription {
 public:
  virtual ~Subscription() = default;

  // What has arrived, with one item for a region at most. An item can be empty and only move the position. It
  // gives no item if nothing comes within `patience`. After an error, discard the subscription.
  virtual Result<std::vector<Changes>> next(std::chrono::milliseconds patience) = 0;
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
  // A refusal is an outcome, and not an error.
  virtual Result<pb::Outcome> write_if(ConditionalWrite write) = 0;
  // The first next() gives an empty item for every region at once, with the position that it starts from.
  // Fails with kBadPosition if one is past the end of its log; next() fails with kPositionGone.
  virtual Result<std::unique_ptr<Subscription>> subscribe(std::vector<FeedStart> starts) = 0;
  // With `from_follower` set, a follower serves it if the region has one.
  virtual Result<pb::Page> scan(RegionId region, pb::Scan scan) = 0;
  // Frees the cursor of a scan that stops before its end. Returns at once.
  virtual void close_cursor(RegionId region, std::uint64_t cursor) = 0;
  virtual Status maintain(RegionId region, bool compact) = 0;
};

}  // namespace baton
