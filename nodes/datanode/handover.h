// The tunnel from a replica to its successor: built before the freeze, and used for requests after it.
#pragma once

#include <optional>

#include "nodes/datanode/pending.h"
#include "nodes/ports/loop.h"

namespace baton::datanode {

class Replica;

class Handover {
 public:
  explicit Handover(Replica& replica) : replica_(replica) {}

  // The metasrv's instruction to step down.
  void offer(Epoch epoch, const pb::Peer& candidate);
  // The one that the table has taken, or is taking in the step in progress.
  const pb::Peer& successor() const { return offered_ != nullptr ? *offered_ : successor_; }

  void build_tunnel(Epoch epoch);
  // How long writes waited in the last handover.
  Duration end_pause();
  // To the writer that the log names.
  void forward(Pending pending);

 private:
  void ask_progress(Epoch epoch, Instant deadline);

  Replica& replica_;
  pb::Peer successor_;
  const pb::Peer* offered_ = nullptr;
  std::optional<Instant> frozen_at_;
  Duration pause_{};
};

}  // namespace baton::datanode
