// A replica's copy of the region: it restores the newest checkpoint, and replays the log on top of it.
#pragma once

#include <memory>

#include "baton/v1/cluster.pb.h"
#include "nodes/datanode/entry_weights.h"
#include "nodes/datanode/locks.h"
#include "nodes/datanode/sessions.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/log.h"

namespace baton::datanode {

class Replica;

EngineCheckpoint engine_part(const pb::Checkpoint& checkpoint);

class Replayer {
 public:
  explicit Replayer(Replica& replica) : replica_(replica) {}

  // Drops the present state, if there is one.
  void restore();
  // Offers a landed entry to the table. The engine may keep it.
  void replay(EntryId id, std::shared_ptr<const pb::LogEntry> entry);
  // Notes that someone waits for it to get this far.
  void expect(EntryId id);
  // The same, where that is the last of a handover. It does not wait for memory then.
  void hurry(EntryId id);
  // Asks the log where it ends, and expects that.
  void look_ahead();
  // A follower that has yet to replay what the newest checkpoint covers opens again from there.
  void skip_ahead(std::function<void()> otherwise);
  // Tails the log, unless the replica leads and knows of nothing new: it hears of its own appends anyway.
  // A follower that is full waits for the checkpoint that it is adopting, and on a full node for its turn.
  void pump();
  // These settle the account: once the engine has adopted a checkpoint, and before it is dropped.
  void let_go_through(EntryId covers);
  void let_go_of_all();

  void apply(EntryId id);
  // The one being replayed.
  const pb::LogEntry& entry() const { return *entry_; }

  Engine& engine() const { return *engine_; }
  const Sessions& sessions() const { return sessions_; }
  const Locks& locks() const { return locks_; }
  // The last entry that has mutations.
  EntryId last_change() const { return last_change_; }
  // All zero while it has no engine. `memory_bytes` is always set.
  Engine::Statistics engine_statistics() const;
  std::int64_t unflushed_limit() const;
  bool is_full() const { return engine_statistics().unflushed_bytes > unflushed_limit(); }
  const EntryWeights& weights() const { return weights_; }
  // All but the engine's part.
  void save(pb::Checkpoint& checkpoint) const;
  const pb::ChangeConfig& config() const { return config_; }
  pb::RegionStatistics statistics() const;
  // Entries that it knows the log to have, and has yet to apply.
  std::int64_t lag() const;

 private:
  void ask_head();
  void open_engine(const LogHead& head);
  void restore_failed(EntryId checkpoint, const Error& error);
  bool offer(EntryId id, const pb::LogEntry& entry);
  bool replay_config(EntryId id, const pb::ChangeConfig& config);
  bool wants_tail();
  void receive(EntryId id, std::string bytes);
  void replay_decoded(EntryId id, Result<pb::LogEntry> entry);

  Replica& replica_;
  std::unique_ptr<Engine> engine_;
  Sessions sessions_;
  Locks locks_;
  EntryId last_change_;
  pb::ChangeConfig config_;  // Of the highest epoch replayed.
  std::unique_ptr<Log::Tail> tail_;
  bool is_decoding_ = false;
  EntryId expected_;
  EntryId hurried_;
  EntryId covered_;  // By the checkpoint that the engine stands on.
  EntryWeights weights_;
  std::shared_ptr<const pb::LogEntry> entry_;
  std::optional<EntryId> failed_checkpoint_;
  std::int64_t writes_ = 0;
  std::int64_t written_bytes_ = 0;
};

}  // namespace baton::datanode
