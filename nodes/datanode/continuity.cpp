#include "nodes/datanode/continuity.h"

#include <absl/strings/str_split.h>

#include <algorithm>

#include "nodes/base/logging.h"

namespace baton::datanode {
namespace {

Reach reach_of(const pb::Reach& reach) { return {{reach.epoch()}, {reach.entry()}}; }

}  // namespace

std::string describe_loss(RegionId region, EntryId last, EntryId known) {
  return fmt::format(
      "the log of region {} ended at entry {}, but a replica has seen entry {}: the log has lost entries",
      region.value, last.value, known.value);
}

Continuity::Continuity(RegionId region, const std::string& accepted, const pb::Instruction& open)
    : region_(region),
      is_orphan_(open.is_orphan()),
      expects_empty_log_(open.log_state() == pb::Instruction::EMPTY),
      has_had_leader_(open.log_state() == pb::Instruction::WRITTEN),
      in_metadata_(reach_of(open.reached())) {
  const std::string id = std::to_string(region.value);
  for (const auto each : absl::StrSplit(accepted, ',')) accepts_loss_ |= each == "all" || each == id;
}

// A mark of a later epoch outranks any that an accepted loss has left behind.
void Continuity::note_marks(const std::vector<std::string>& names) {
  for (const std::string& name : names)
    in_objects_ = std::max(in_objects_, marked_reach(name).value_or(Reach{}));
}

void Continuity::take_listing(std::vector<std::string> names) {
  note_marks(names);
  std::ranges::sort(names);
  listing_ = std::move(names);
}

// Or a lost log would pass for an empty table, and lost metadata would give a new table an old one's rows.
Status Continuity::check_log(const LogHead& head) {
  last_at_opening_ = head.last;
  if (std::exchange(expects_empty_log_, false) && head.last != EntryId{}) {
    return fail(Code::kDamaged,
                "the log and the metadata do not belong together: the region is new, but the log has entries "
                "of it; check --log and --meta, or restore both from one backup");
  }
  const Reach furthest = std::max(in_metadata_, in_objects_);
  const EntryId known = std::max(furthest.entry, EntryId{has_had_leader_ ? 1 : 0});
  if (known <= head.last || furthest.epoch < loss_epoch_) return {};
  known_last_ = std::max(known_last_, known);
  if (head.last == EntryId{}) {
    return tolerate(
        "the log and the metadata do not belong together: the region has had a leader, but the log has "
        "nothing of it, so the log is older or is not this cluster's");
  }
  return tolerate(
      fmt::format("the log is older than the {0}: the log has lost entries, as it ends at entry {1} and the "
                  "{0} knows of entry {2}",
                  in_metadata_ < in_objects_ ? "object store" : "metadata", head.last.value, known.value));
}

// The engine may not miss an object for as long as its cache has it.
Status Continuity::check_objects(const LogHead& head, const pb::Checkpoint& checkpoint) {
  const auto names = std::exchange(listing_, std::nullopt);
  if (!names) return {};
  const auto missing = std::ranges::find_if(checkpoint.objects(), [&](const std::string& name) {
    return !std::ranges::binary_search(*names, name);
  });
  if (missing == checkpoint.objects().end()) return {};
  if (head.checkpoint <= in_objects_.entry)
    return fail(Code::kDamaged, "the object {} is missing: put it back", *missing);
  return fail(
      Code::kDamaged,
      "the object store is older than the log, or has lost objects: {} is missing, which checkpoint {} "
      "names. Copy the newer objects in",
      *missing, head.checkpoint.value);
}

void Continuity::opened(const pb::Checkpoint& checkpoint) {
  is_orphan_ = false;
  loss_epoch_ = {checkpoint.loss_epoch()};
}

Status Continuity::check_reach(const pb::Reach& reached, const Context& context) {
  const Reach reach = reach_of(reached);
  if (context.epoch > reach.epoch) return {};
  known_last_ = std::max(known_last_, reach.entry);
  // What was known at the opening has been compared with the log itself.
  if (in_metadata_ < reach && reach.entry <= context.applied && context.epoch < reach.epoch) return forked();
  return {};
}

Result<bool> Continuity::check_entry(EntryId id, const pb::LogEntry& entry, const Context& context) {
  const Epoch authors{entry.epoch()};
  const bool raises = entry.config().epoch() > context.epoch.value;
  const bool promotes = raises && entry.config().writer().replica() == context.self.value;
  const bool is_fenced = entry.has_writes() || entry.has_checkpoint();
  const bool disagrees =
      is_fenced ? authors != Epoch{} && authors != context.epoch : promotes && authors > context.epoch;
  // A log that has gone back and grown again is long enough, but its entries do not follow on this replica's.
  if (disagrees && id > last_at_opening_) return forked();

  const std::string loss =
      disagrees ? fmt::format("entry {} of the log follows on entries that it has lost", id.value)
                : loss_shown_by(id, entry);
  if (!loss.empty()) {
    BATON_TRY(tolerate(loss));
    loss_epoch_ = std::max({loss_epoch_, context.epoch, Epoch{entry.config().epoch()}, Epoch{1}});
  }
  if (raises) epoch_began_ = id;
  if (promotes || (raises && id > last_at_opening_)) known_last_ = {};
  return !loss.empty();
}

std::string Continuity::loss_shown_by(EntryId id, const pb::LogEntry& entry) const {
  // A replica that was cut off can report a loss long after it has been accepted.
  if (entry.has_stop()) return entry.epoch() != 0 && entry.epoch() < loss_epoch_.value ? "" : entry.stop();
  if (id.value > entry.config().seen()) return {};
  return describe_loss(region_, id - 1, {entry.config().seen()});
}

Status Continuity::check_marks(const Context& context) const {
  const Reach& mark = in_objects_;
  const bool fits = mark.epoch < context.epoch    ? mark.entry < epoch_began_
                    : mark.epoch == context.epoch ? mark.entry <= context.applied
                                                  : mark.entry > context.applied;
  if (fits || mark.epoch < loss_epoch_) return {};
  return fail(
      Code::kLogShort,
      "the log of region {} is older than the object store, which knows of a checkpoint at entry {} in "
      "epoch {}: the log has lost entries",
      region_.value, mark.entry.value, mark.epoch.value);
}

Status Continuity::tolerate(const std::string& loss) const {
  if (accepts_loss_) {
    logging::warn("region {}: going on although {}", region_.value, loss);
    return {};
  }
  return fail(
      Code::kDamaged,
      "it is stopped, because {}. Restore the log, or serve what is left by starting the datanodes with "
      "--accept-log-loss {}",
      loss, region_.value);
}

tl::unexpected<Error> Continuity::forked() const {
  return fail(
      Code::kLogShort,
      "a replica of region {} has replayed entries that the log no longer has: the log has lost entries",
      region_.value);
}

}  // namespace baton::datanode
