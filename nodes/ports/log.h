// The remote log: for each region, a sequence of opaque entries with ids 1, 2, 3 and so on.
//
// Every call completes. Nothing is reported, by any call, before it is durable. These errors have a
// fixed meaning:
//   kUnavailable     no answer. An append with this outcome can still land, at any later time.
//   kBusy            the log is too full for an append of writes, and this call did not land. It still takes
//                    the other entries, and trims, by which it is freed.
//   kRegionNotFound  the region has been dropped.
//   kDamaged         the region's log cannot be read whole.
//   kLogShort        ends a tail that starts more than one past the last id: the log has lost entries.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton {

struct LogHead {
  EntryId last;
  EntryId trimmed;     // Entries up to here are gone.
  EntryId checkpoint;  // The highest given to trim(), or 0.
  std::string checkpoint_entry;
};

class Log {
 public:
  // Destroying it ends the tail, and no handler runs afterwards. A handler may destroy its own tail.
  struct Tail {
    virtual ~Tail() = default;
  };
  struct TailHandlers {
    std::function<void(EntryId id, std::string entry)> on_entry;
    std::function<void()> on_trimmed;            // Ends the tail: its next entry is gone.
    std::function<void(const Error&)> on_error;  // Ends the tail. Never kUnavailable.
  };

  virtual ~Log() = default;

  // Lands, as after + 1, only if `after` is the last id. Answers whether this very call landed.
  virtual void append(RegionId region, EntryId after, std::string entry, Done<bool> done) = 0;
  // Lands at the end, wherever that is, so that a busy stale writer cannot starve it.
  virtual void append_config(RegionId region, std::string entry, Done<EntryId> done) = 0;

  // At least every id that had landed when the call was made. A region never written to gives 0.
  virtual void last(RegionId region, Done<EntryId> done) = 0;
  virtual void head(RegionId region, Done<LogHead> done) = 0;
  // Pushes each entry from `from` on, once and in order, through any outage and in bounded memory.
  virtual std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) = 0;

  // Makes the landed entry `checkpoint` the one that head() gives, and frees the entries up to `through`,
  // which is below it. Neither ever moves back.
  virtual void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) = 0;
  // Frees everything and leaves a tombstone, so that a late append cannot revive the region.
  virtual void drop(RegionId region, Done<> done) = 0;
};

}  // namespace baton
