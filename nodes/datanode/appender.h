// A replica's commit queue: the one append in flight, and the writes that wait on it.
#pragma once

#include <memory>

#include "nodes/datanode/decisions.h"

namespace baton::datanode {

class Replica;

class Appender {
 public:
  explicit Appender(Replica& replica) : replica_(replica) {}

  void pump();
  void append_writes(EntryId after);
  void append(EntryId after, pb::LogEntry entry);
  // Sends the append in flight, or sends it again.
  void send();
  void append_config(Epoch epoch, const pb::Peer& writer);
  void acknowledge(EntryId id);
  // Forgets the append in flight, and puts its unacknowledged writes back at the front of the queue.
  void settle();

 private:
  struct Flight {
    EntryId after;
    pb::LogEntry entry;
    Queue writes;  // In the order of `entry`, into which most of their payloads have moved.
  };

  void failed(const Error& error, std::function<bool()> still_waiting);

  Replica& replica_;
  std::shared_ptr<Flight> flight_;
  Decisions* decisions_ = nullptr;  // For the Commit event in progress.
};

}  // namespace baton::datanode
