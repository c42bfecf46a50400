// The tunnel from a replica to its successor. Before the freeze it measures the successor's lag. After the
// freeze it times the pause, and forwards requests.
#pragma once

#include <optional>

#include "baton/v1/heartbeat.pb.h"
#include "nodes/datanode/pending.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class Replica;

class Handover {
 public:
  explicit Handover(Replica& replica);

  // The metasrv's instruction to step down. It waits a while for a large checkpoint that is on its way: the
  // successor would have to start that again, and a region that moves often would never be flushed.
  void instruct(Epoch epoch, const pb::Peer& candidate);
  void pump();
  // The one that the table has taken, or is taking in the step in progress.
  const pb::Peer& successor() const { return offered_ != nullptr ? *offered_ : successor_; }

  void build_tunnel(Epoch epoch);
  // These add the pause to the reply, if there was one. It lasts from the freeze until the successor says
  // that it leads, or until this replica leads again.
  void downgraded(pb::InstructionReply& reply);
  void upgraded(pb::InstructionReply& reply);
  // To the writer that the log names.
  void forward(Pending pending);

 private:
  // From one answer that shows progress to the next.
  struct Round {
    Epoch epoch;
    Instant start;
    std::optional<EntryId> from;
    // What the successor has replayed, and in how long. Each round counts for less than the next.
    double bytes = 0;
    double microseconds = 0;
  };
  struct Instruction {
    Epoch epoch;
    Instant first_heard;
    std::optional<pb::Peer> candidate;  // Until the table has been told.
  };
  struct Pause {
    Epoch epoch;  // The successor's.
    Instant start;
    WallTime wall_start;
    Duration pace;
    std::optional<Duration> length;
    bool is_watched = false;
    bool has_successor_led = false;
  };

  void offer(Epoch epoch, const pb::Peer& candidate);
  void ask(EntryId through, Epoch handed_over, Done<pb::RegionResponse> done);
  void ask_progress(Instant deadline);
  void end_round(EntryId through, const pb::Progress& progress);
  void watch_pause(const pb::InstructionReply& reply);
  void describe_pause(pb::InstructionReply& reply) const;

  Replica& replica_;
  pb::Peer successor_;
  const pb::Peer* offered_ = nullptr;
  Instruction instruction_;
  Round round_;
  Timer lapse_;
  std::optional<Pause> pause_;
};

}  // namespace baton::datanode
