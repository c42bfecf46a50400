// A replica's commit queue: the one append in flight, and the writes that wait on it.
#pragma once

#include <memory>

#include "core/replica/effects.h"
#include "nodes/datanode/decisions.h"
#include "nodes/merge/merger.h"

namespace baton::datanode {

class Replica;

class Appender {
 public:
  explicit Appender(Replica& replica);

  void pump();
  void append_writes(const core::replica::AppendData<std::int64_t>& which);
  void append(EntryId after, pb::LogEntry entry);
  // Sends the append in flight, or sends it again.
  void send();
  void append_config(Epoch epoch, const pb::Peer& writer);
  void acknowledge(EntryId id);
  // Forgets the append in flight, and puts its unacknowledged writes back at the front of the queue.
  void settle();

  // See EntryWeights.
  std::int64_t weight_in_flight() const;
  // What an append has taken lately, if it was not a slow one.
  Duration usual_time() const { return usual_time_; }

 private:
  struct Flight {
    EntryId after;
    std::shared_ptr<pb::LogEntry> entry;  // Once it is sent, other threads may be reading it.
    Queue writes;  // In the order of `entry`, into which most of their payloads have moved.
  };

  // Whether the flight's last write stays in it.
  bool amend_last(merge::Verdict verdict);
  void merge_last_off_loop();
  void send_writes();
  void send_bytes(std::string bytes);
  void failed(const Error& error, std::function<bool()> still_waiting);
  void found_log_full(const Error& error);
  void withdraw_writes(const Error& cause);

  Replica& replica_;
  std::shared_ptr<Flight> flight_;
  Decisions* decisions_ = nullptr;  // For the Commit event in progress.
  Duration usual_time_{};
  Timer pace_timer_;
};

}  // namespace baton::datanode
