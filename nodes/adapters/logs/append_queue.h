// Appends that wait for a lane, and go together in its next round trip. For use on the loop.
#pragma once

#include <list>

#include "nodes/adapters/logs/lane.h"

namespace baton::logs {

Error dropped_error(RegionId region);

class AppendQueue {
 public:
  AppendQueue(Loop& loop, LogStorage& storage) : loop_(loop), lane_(loop, storage) {}

  // Answers the entry's id, or 0 after a conflict. kBusy if the database is too full for it.
  void add(LogConnection::Append append, Done<EntryId> done);
  void warm_up() { lane_.warm_up(); }

 private:
  struct Waiting {
    LogConnection::Append append;
    Done<EntryId> done;
  };

  void send();

  Loop& loop_;
  Lane lane_;
  std::list<Waiting> waiting_;
  bool busy_ = false;
  std::size_t to_send_alone_ = 0;  // To find which region of a batch is the damaged one.
  Lifetime lifetime_;
};

}  // namespace baton::logs
