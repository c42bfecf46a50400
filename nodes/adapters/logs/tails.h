// The tails of a StoredLog. Each reads a page at a time, when it is told of a change or a poll finds one.
// For use on the loop.
#pragma once

#include <map>

#include "nodes/adapters/logs/bounds_queue.h"
#include "nodes/adapters/logs/listener.h"
#include "nodes/ports/log.h"

namespace baton::logs {

class Tails {
 public:
  Tails(Loop& loop, LogStorage& storage, BoundsQueue& bounds, std::function<void(const Error&)> on_outage);

  std::unique_ptr<Log::Tail> open(RegionId region, EntryId from, Log::TailHandlers handlers);

 private:
  struct Reader {
    RegionId region;
    EntryId next;
    Log::TailHandlers handlers;
    bool open = true;
    bool reading = false;
    bool woken = false;  // While it was reading.
    bool polling = false;
  };
  using ReaderPtr = std::shared_ptr<Reader>;
  struct Unsealed {
    LogConnection::Page page;
    Status next;  // Whether the entry after the page's last is damaged.
  };

  static Unsealed unseal_page(RegionId region, EntryId from, LogConnection::Page page);
  void close(const ReaderPtr& reader);
  void end(const ReaderPtr& reader, const Error& cause);
  void read(const ReaderPtr& reader, bool is_large = false);
  void deliver(const ReaderPtr& reader, Unsealed unsealed);
  void changed(RegionId region);
  void poll();

  std::string name_;
  BoundsQueue& bounds_;
  std::function<void(const Error&)> on_outage_;
  std::map<RegionId, std::set<ReaderPtr>> readers_;
  Lane lane_;
  Lane large_lane_;  // So that a large entry holds up no other tail.
  Listener listener_;
  Timer timer_;
  Lifetime lifetime_;
};

}  // namespace baton::logs
