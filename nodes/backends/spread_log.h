// Several logs as one. A region's log follows from its id and their number, which therefore never changes.
#pragma once

#include <vector>

#include "nodes/ports/log.h"
#include "nodes/ports/log_spread.h"

namespace baton {

class SpreadLog final : public Log {
 public:
  // They outlive it.
  explicit SpreadLog(std::vector<Log*> logs) : logs_(std::move(logs)) {}

  void append(RegionId region, EntryId after, std::string entry, Done<bool> done) override {
    of(region).append(region, after, std::move(entry), std::move(done));
  }
  void append_config(RegionId region, std::string entry, Done<EntryId> done) override {
    of(region).append_config(region, std::move(entry), std::move(done));
  }
  void last(RegionId region, Done<EntryId> done) override { of(region).last(region, std::move(done)); }
  void head(RegionId region, Done<LogHead> done) override { of(region).head(region, std::move(done)); }
  std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) override {
    return of(region).tail(region, from, std::move(handlers));
  }
  void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) override {
    of(region).trim(region, checkpoint, through, std::move(done));
  }
  void drop(RegionId region, Done<> done) override { of(region).drop(region, std::move(done)); }

 private:
  Log& of(RegionId region) const { return *logs_[log_index(region, logs_.size())]; }

  std::vector<Log*> logs_;
};

}  // namespace baton
