// A database that keeps many regions' logs. StoredLog makes the Log port out of it.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton {

// Blocking, and for one thread but for interrupt(). It connects when it is used, and again after a failure.
//
// Every call ends within seconds, also if the server has gone silent. An error names the address and the
// cause, and no password. It is kUnavailable, after which a change can still land, unless the stored bytes
// are at fault. Every read sees every change that had been made when it began, and none that is not durable.
class LogConnection {
 public:
  struct Append {
    RegionId region;
    std::optional<EntryId> after;  // None: at the end, however busy another writer is.
    std::string entry;
    bool may_use_reserve = false;  // A full database still takes it, if it can.
  };
  // All zero for a region that was never written to.
  struct Bounds {
    EntryId last;
    EntryId trimmed;
    EntryId checkpoint;
    bool dropped = false;
  };
  // Both parts are of one moment.
  struct Page {
    Bounds bounds;
    std::vector<std::string> entries;
  };
  // A region's log has changed. It is a hint, which may be lost.
  using OnChange = std::function<void(RegionId region)>;

  virtual ~LogConnection() = default;

  // Creates what is missing, and checks the format's version and the server's settings. Any number of nodes
  // may do so at once. Gives a warning for each setting that can lose a commit and is not refused. An error
  // other than kUnavailable is one that waiting does not mend.
  virtual Result<std::vector<std::string>> prepare() = 0;

  // At most 64, of distinct regions, in one round trip if they are small. Gives each one's id, or 0 if it did
  // not land, because `after` is not the last id or the region has been dropped. It is never sent twice.
  virtual Result<std::vector<EntryId>> append(const std::vector<Append>& appends) = 0;
  // At most 32 regions.
  virtual Result<std::vector<Bounds>> bounds(const std::vector<RegionId>& regions) = 0;
  // Up to `count` entries from `from` on, with no gap, of a few MiB at most unless the first is larger. None
  // if `from` is trimmed or past the last id. If that entry is missing although the bounds hold it: kDamaged.
  virtual Result<Page> read(RegionId region, EntryId from, std::size_t count) = 0;
  // 0 <= through < checkpoint <= last. Raises each that is higher than what is stored, and frees the space.
  // Does nothing to a dropped region.
  virtual Status trim(RegionId region, EntryId checkpoint, EntryId through) = 0;
  virtual Status drop(RegionId region) = 0;
  // Is called every second or so, on the connection that trims, for work such as giving space back.
  virtual Status tidy() { return {}; }

  // Reports changes until the connection fails or falls silent, and gives the cause.
  virtual Error listen(const OnChange& on_change) = 0;
  // From any thread: ends the call in progress, and fails every later one.
  virtual void interrupt() = 0;

  // As read(), but it may stop before an entry over limits::kLargeBytes, even the first.
  virtual Result<Page> read_small(RegionId region, EntryId from, std::size_t count) {
    return read(region, from, count);
  }
  // Comes before an append of this many bytes that may not use the reserve. kBusy if they do not fit.
  virtual Status admit(std::size_t /*bytes*/) { return {}; }
  // As bounds(), for a caller that may judge by them that the log has lost entries. A database whose reads
  // are known to be stale at times gives them by a surer way, as it must for a page that ends before `from`
  // - 1.
  virtual Result<Bounds> sure_bounds(RegionId region) {
    return bounds({region}).map([](const std::vector<Bounds>& one) { return one.front(); });
  }
};

// Thread-safe. It outlives its connections.
class LogStorage {
 public:
  virtual ~LogStorage() = default;

  virtual std::unique_ptr<LogConnection> connect() = 0;
  // Its URL, with no password.
  virtual std::string name() const = 0;
};

}  // namespace baton
