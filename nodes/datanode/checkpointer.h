// A replica's checkpoints. A leader takes one at a time through: prepare, append, trim, list the garbage,
// mark. Every replica adopts each one that it replays.
#pragma once

#include <optional>

#include "core/replica/effects.h"
#include "core/replica/events.h"
#include "nodes/datanode/pending.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/objects.h"

namespace baton::datanode {

class Replica;

class Checkpointer {
 public:
  using Prepared = core::replica::Prepared<std::int64_t>;

  explicit Checkpointer(Replica& replica);

  void pump();
  // Takes a checkpoint now if there are unflushed rows, since the log has no room for more.
  void hurry();
  // For a follower, whose memory only its leader's checkpoint can free.
  void ask_leader();
  // Whether the checkpoint on its way covers more than twice `flush_bytes`.
  bool is_far_behind() const;
  void prepare(const Prepared& what);
  const pb::LogEntry& prepared_entry() const { return entry_; }
  void trim(const core::replica::Trim<std::int64_t>& trim, const pb::Checkpoint& checkpoint);
  void delete_garbage(Epoch epoch);
  void adopt(EntryId id, const pb::Checkpoint& checkpoint);

  // Puts the flush requests that it was serving back in the queue.
  void take_back_requests();
  // For when the engine is replaced.
  void reset();

 private:
  enum class Stage { kIdle, kPreparing, kPrepared, kCleaning, kAdopting, kResting };

  bool due() const;
  void prepare_failed(const Error& error);
  void list_garbage(Reach reach, std::vector<std::string> live);
  void mark(Reach reach, std::vector<std::string> garbage);
  void listed(EntryId checkpoint, std::vector<std::string> garbage);
  void await_interval();
  void adopt_next();
  void adoption_failed(EntryId id, const Error& error);
  void enter(Stage stage);

  Replica& replica_;
  Stage stage_ = Stage::kIdle;
  Prepared prepared_{};
  pb::LogEntry entry_;
  Queue requests_;  // Those that the checkpoint in progress will answer.
  std::optional<std::pair<EntryId, EngineCheckpoint>> to_adopt_;
  bool adopting_ = false;
  std::vector<std::string> garbage_;  // Of the Listed event in progress.
  std::int64_t prepared_bytes_ = 0;
  bool overdue_ = false;
  Timer interval_;
  bool is_asking_ = false;
  Timer asking_;
};

}  // namespace baton::datanode
