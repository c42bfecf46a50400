// The serving end of tails. A tail is only a position, so a slow reader costs no memory: each connection has
// a window of pushes that it has not confirmed, which its tails share in turns.
//
// Call it only while everything in the store is durable. For use on one loop.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "nodes/logservice/log_store.h"

namespace baton::v1 {
class LogResponse;
}

namespace baton::logservice {

class TailPump {
 public:
  using ConnectionId = std::uint64_t;
  using TailId = std::uint64_t;
  using Push = std::function<void(ConnectionId, const pb::LogResponse&)>;

  // A connection's unconfirmed pushes stay below this and one more push.
  static constexpr std::uint64_t kWindowBytes = limits::kMiB;
  // A push of one long entry, or of a slice, counts for one part in this many of its size, though for no less
  // than a full push of short ones. With only one on its way, replay would be no faster than writing.
  static constexpr std::uint64_t kLongEntryDiscount = 2;
  // A tail that is catching up waits for a receipt after this many entries. So its reader and this service
  // work in short turns, and the writes that either one serves meanwhile are not held up.
  static constexpr int kBurstEntries = 64;

  // An entry over `large_entry_bytes` goes in slices of half that.
  TailPump(LogStore& store, Push push, std::size_t large_entry_bytes = limits::kLargeBytes)
      : store_(store), push_(std::move(push)), large_entry_bytes_(large_entry_bytes) {}

  void open(ConnectionId connection, TailId tail, RegionId region, EntryId from, bool takes_slices = false);
  void close(ConnectionId connection, TailId tail);
  void disconnect(ConnectionId connection);
  void confirm(ConnectionId connection, std::uint64_t receipt);
  void changed(RegionId region);
  // One call reads only so much for a connection. If it has left some, call resume() in a later turn.
  bool has_more() const { return !interrupted_.empty(); }
  void resume();

 private:
  struct Tail {
    RegionId region;
    EntryId next;
    bool takes_slices = false;
    Progress sliced;  // Through the entry `next`.
    int burst = 0;    // Entries pushed since it last waited or was at the end.
  };
  struct Connection {
    std::map<TailId, Tail> tails;
    std::set<TailId> ready;                                // Those that may have something to push.
    std::deque<std::pair<std::uint64_t, TailId>> waiting;  // With the receipt that each waits for.
    TailId served_last = 0;
    // Running totals of bytes pushed.
    std::uint64_t sent = 0;
    std::uint64_t receipt_asked = 0;
    std::uint64_t confirmed = 0;
  };

  void pump(ConnectionId id);
  // Gives the bytes that it has pushed.
  std::uint64_t serve(ConnectionId id, Connection& connection, TailId tail_id);
  // Adds the tail's next entries to `response`, or that they are gone. Gives their cost in bytes.
  Result<std::uint64_t> fill(Tail& tail, pb::LogResponse& response);
  Result<std::uint64_t> fill_slice(Tail& tail, std::uint32_t entry_bytes, pb::LogResponse& response);

  LogStore& store_;
  Push push_;
  std::size_t large_entry_bytes_;
  std::set<ConnectionId> interrupted_;
  std::map<ConnectionId, Connection> connections_;
  std::map<RegionId, std::set<std::pair<ConnectionId, TailId>>> readers_;
};

}  // namespace baton::logservice
