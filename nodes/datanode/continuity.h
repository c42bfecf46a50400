// Whether a replica, its log, its objects and its metadata all come from one history.
//
// The proof assumes that no store goes back in time. This notices when one has, from what the others know.
// It only ever makes a replica fail, which the proof allows at any time.
#pragma once

#include <string>
#include <vector>

#include "baton/v1/entry.pb.h"
#include "baton/v1/heartbeat.pb.h"
#include "core/replica/state.h"
#include "nodes/ports/log.h"
#include "nodes/ports/objects.h"

namespace baton::datanode {

std::string describe_loss(RegionId region, EntryId last, EntryId known);

class Continuity {
 public:
  using Context = core::replica::Context<std::int64_t>;

  // `accepted` is DatanodeOptions::accept_log_loss, and `open` the instruction that makes the replica.
  Continuity(RegionId region, const std::string& accepted, const pb::Instruction& open);

  // ---- Opening: list the objects if that is wanted, then ask for the log's head.

  bool wants_listing() const { return is_orphan_; }
  void take_listing(std::vector<std::string> names);
  // By now another replica may have been given the new region.
  void note_later_open() { expects_empty_log_ = false; }
  Status check_log(const LogHead& head);
  Status check_objects(const LogHead& head, const pb::Checkpoint& checkpoint);
  void opened(const pb::Checkpoint& checkpoint);

  // ---- Afterwards. kLogShort means that the log does not show the loss yet.

  Status check_reach(const pb::Reach& reached, const Context& context);
  // Before the entry is replayed. Gives whether it shows a loss that has been accepted.
  Result<bool> check_entry(EntryId id, const pb::LogEntry& entry, const Context& context);
  void note_marks(const std::vector<std::string>& names);
  // For a leader, whenever it has noted any.
  Status check_marks(const Context& context) const;

  // For a claim: the last entry that the log must have had.
  EntryId known_last() const { return known_last_; }
  Epoch marked_epoch() const { return in_objects_.epoch; }
  // The last epoch in which the log was found short, or 0. Numbers that the lost entries may have used start
  // again above it.
  Epoch loss_epoch() const { return loss_epoch_; }
  std::int64_t token_floor() const { return loss_epoch_.value << 32; }
  // What is added to an entry's id in a subscriber's position.
  std::int64_t position_base() const { return loss_epoch_.value << 40; }

 private:
  std::string loss_shown_by(EntryId id, const pb::LogEntry& entry) const;
  Status tolerate(const std::string& loss) const;
  tl::unexpected<Error> forked() const;

  RegionId region_;
  bool accepts_loss_ = false;
  bool is_orphan_;
  bool expects_empty_log_;
  bool has_had_leader_;
  Reach in_metadata_;  // When it was opened.
  Reach in_objects_;
  std::optional<std::vector<std::string>> listing_;
  EntryId known_last_;
  EntryId last_at_opening_;
  EntryId epoch_began_;
  Epoch loss_epoch_;
};

}  // namespace baton::datanode
