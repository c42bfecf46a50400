// The embedded remote log: it serves RemoteLog clients from the files of one Disk. For use on one loop.
//
// The changes that arrive in one turn are applied, synced and answered in one task. Outside that task the
// store holds only what is durable, so reads and tails are served at once. A large entry is first
// written to a file of its own, a slice in each turn, and only then becomes such a change.
#pragma once

#include <memory>

#include "nodes/base/limits.h"
#include "nodes/ports/disk.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/transport.h"

namespace baton {

struct LogServiceOptions {
  // A segment ends with the batch that takes it past this size. At least 1 KiB.
  std::uint64_t segment_bytes = 16 * limits::kMiB;
  // A larger entry gets a file of its own, and is written and pushed in slices of half this. At least 2.
  std::size_t large_entry_bytes = limits::kLargeBytes;
};

class LogService {
 public:
  // Runs once, in a task of its own, after the disk has failed and the service has closed its streams.
  // It may destroy the service.
  using OnFatal = std::function<void(const Error&)>;

  // Recovers the log, and then accepts the transport's streams. The ports outlive the service.
  static Result<std::unique_ptr<LogService>> open(Loop& loop, Transport& transport, Disk& disk,
                                                  OnFatal on_fatal, LogServiceOptions options = {});
  virtual ~LogService() = default;
};

}  // namespace baton
