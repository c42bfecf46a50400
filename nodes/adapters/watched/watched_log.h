// A cluster's logs as they are, with the health of each on the board. For the loop.
#pragma once

#include <deque>
#include <vector>

#include "nodes/adapters/watched/monitor.h"
#include "nodes/ports/log.h"

namespace baton::health {

class WatchedLog final : public Log {
 public:
  // `log` spreads the regions over the logs at `locations`. It outlives this, as does the board.
  WatchedLog(Loop& loop, Board& board, Log& log, const std::vector<std::string>& locations);

  void append(RegionId region, EntryId after, std::string entry, Done<bool> done) override;
  void append_config(RegionId region, std::string entry, Done<EntryId> done) override;
  void last(RegionId region, Done<EntryId> done) override;
  void head(RegionId region, Done<LogHead> done) override;
  std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) override {
    return log_.tail(region, from, std::move(handlers));
  }
  // These two free room, so their success does not show that a full log takes entries again.
  void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) override {
    log_.trim(region, checkpoint, through, std::move(done));
  }
  void drop(RegionId region, Done<> done) override { log_.drop(region, std::move(done)); }

 private:
  const Monitor& monitor_of(RegionId region) const;

  Log& log_;
  std::deque<Monitor> monitors_;
};

}  // namespace baton::health
