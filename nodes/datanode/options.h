#pragma once

#include <cstdint>
#include <string>

#include "nodes/base/ids.h"
#include "nodes/ports/loop.h"

namespace baton {

template <class Table>
class StepObserver;
namespace core::replica {
struct Table;
}

struct DatanodeOptions {
  NodeId id;  // From 1.
  std::string metasrv;
  std::string object_store;  // Its identity.
  Duration heartbeat_interval = std::chrono::milliseconds(100);

  // A region is checkpointed once it has this much unflushed, and its writes wait at four times as much.
  std::int64_t flush_bytes = std::int64_t{32} << 20;
  // Or this many log entries, which bounds the replay when it is next opened.
  std::int64_t flush_entries = 20'000;
  // How long an object outlives the last checkpoint that names it, for followers and scans that still read
  // it.
  Duration delete_delay = std::chrono::seconds(5);

  std::int64_t max_queued_bytes = std::int64_t{256} << 20;  // Of unanswered requests. Past it: kBusy.
  std::size_t max_cursors = 1024;

  StepObserver<core::replica::Table>* observer = nullptr;
};

}  // namespace baton
