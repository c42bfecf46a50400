#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton {

template <class Table>
class StepObserver;
namespace core::replica {
struct Table;
}
namespace health {
class Board;
}

struct DatanodeOptions {
  NodeId id;                 // From 1.
  std::string metasrv;       // An address, or several with commas between them.
  std::string cluster;       // Its id.
  std::string object_store;  // Its identity.
  std::string zone;          // Of nodes that may fail together.
  Duration heartbeat_interval = std::chrono::milliseconds(100);

  // A region is checkpointed once it has this much unflushed, and its bulk writes wait at four times as much.
  std::int64_t flush_bytes = std::int64_t{32} << 20;
  // Or this many log entries, which bounds the replay when it is next opened.
  std::int64_t flush_entries = 20'000;
  // Or this long after the first such entry, so that an idle region does not pin the log.
  Duration flush_interval = std::chrono::seconds(60);
  // Entries outlive their checkpoint for this long, for subscribers, unless the region has more than this
  // much.
  Duration log_retention = std::chrono::seconds(60);
  std::int64_t log_retention_bytes = std::int64_t{256} << 20;
  // How long an object outlives the last checkpoint that names it, for followers and scans that still read
  // it.
  Duration delete_delay = std::chrono::seconds(5);

  std::int64_t max_queued_bytes = std::int64_t{256} << 20;  // Of unanswered requests. Past it: kBusy.
  std::size_t max_cursors = 1024;  // Also the subscribers that read from the log at one time.
  std::int64_t recent_changes_bytes = std::int64_t{16} << 20;  // Kept for subscribers, of all regions.

  // The regions whose logs are replayed although they have lost entries: ids with commas between them, or
  // "all".
  std::string accept_log_loss;

  // Whether a row's value passes a condition's test. A datanode knows nothing of what either one encodes.
  std::function<bool(std::string_view value, std::string_view test)> row_passes = std::equal_to<>();

  StepObserver<core::replica::Table>* observer = nullptr;

  // For the unflushed rows of all replicas, and the flushed ones that scans still hold. See memory_budget.h.
  std::int64_t memtable_bytes = std::int64_t{256} << 20;
  // For what the leaders remember of their series, so that merging a point seldom needs a read.
  std::int64_t series_bytes = std::int64_t{128} << 20;

  const health::Board* health = nullptr;  // How this node finds its stores. It is only shown.
};

}  // namespace baton
