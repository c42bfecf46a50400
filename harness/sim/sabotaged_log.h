// The log as a datanode sees it. It shows each append to the Watch, and keeps the log's contract unless the
// run's sabotage says otherwise.
#pragma once

#include "harness/sim/ports/world.h"
#include "nodes/ports/log.h"

namespace baton::sim {

class Watch;

class SabotagedLog final : public Log {
 public:
  SabotagedLog(World& world, Watch& watch, Log& log) : world_(world), watch_(watch), log_(log) {}

  void append(RegionId region, EntryId after, std::string entry, Done<bool> done) override;
  void append_config(RegionId region, std::string entry, Done<EntryId> done) override;
  void last(RegionId region, Done<EntryId> done) override;
  void head(RegionId region, Done<LogHead> done) override { log_.head(region, std::move(done)); }
  std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) override {
    return log_.tail(region, from, std::move(handlers));
  }
  void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) override {
    log_.trim(region, checkpoint, through, std::move(done));
  }
  void drop(RegionId region, Done<> done) override { log_.drop(region, std::move(done)); }

 private:
  std::string tamper(std::string bytes) const;

  World& world_;
  Watch& watch_;
  Log& log_;
};

}  // namespace baton::sim
