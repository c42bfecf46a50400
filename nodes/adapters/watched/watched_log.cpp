#include "nodes/adapters/watched/watched_log.h"

#include "baton/v1/entry.pb.h"
#include "nodes/ports/log_spread.h"

namespace baton::health {
namespace {

using namespace std::chrono_literals;

// No log gets this long, so an append after it passes the checks of a write and never lands.
constexpr EntryId kUnreachedEntry{std::int64_t{1} << 60};

// One that no table has, and that is never written.
RegionId probed_region(std::size_t index, std::size_t logs) {
  RegionId region{1 << 16};
  while (log_index(region, logs) != index) ++region.value;
  return region;
}

// A full log refuses only entries that have writes.
std::string probe_entry() {
  pb::LogEntry entry;
  entry.set_format(1);
  entry.mutable_writes()->add_writes()->set_mutations("probe");
  return entry.SerializeAsString();
}

}  // namespace

WatchedLog::WatchedLog(Loop& loop, Board& board, Log& log, const std::vector<std::string>& locations)
    : log_(log) {
  for (const std::string& location : locations) {
    const RegionId region = probed_region(monitors_.size(), locations.size());
    const auto read = [&log, region](Done<> done) { log.last(region, any_answer<EntryId>(std::move(done))); };
    const auto write = [&log, region](Done<> done) {
      log.append(region, kUnreachedEntry, probe_entry(), any_answer<bool>(std::move(done)));
    };
    monitors_.emplace_back(loop, board, pb::StoreHealth::LOG, location, Monitor::Probe{read, 1s},
                           Monitor::Probe{write, 5s});
  }
}

const Monitor& WatchedLog::monitor_of(RegionId region) const {
  return monitors_[log_index(region, monitors_.size())];
}

void WatchedLog::append(RegionId region, EntryId after, std::string entry, Done<bool> done) {
  log_.append(region, after, std::move(entry), noting(monitor_of(region).writes(), std::move(done)));
}

void WatchedLog::append_config(RegionId region, std::string entry, Done<EntryId> done) {
  log_.append_config(region, std::move(entry), noting(monitor_of(region).writes(), std::move(done)));
}

void WatchedLog::last(RegionId region, Done<EntryId> done) {
  log_.last(region, noting(monitor_of(region).reads(), std::move(done)));
}

void WatchedLog::head(RegionId region, Done<LogHead> done) {
  log_.head(region, noting(monitor_of(region).reads(), std::move(done)));
}

}  // namespace baton::health
