#include "nodes/datanode/checkpointer.h"

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/datanode/failed_checkpoints.h"
#include "nodes/datanode/replica.h"

namespace baton::datanode {
namespace {

using Int = std::int64_t;

constexpr Duration kStorageRetryDelay = std::chrono::milliseconds(500);
// Between a follower's requests for a checkpoint.
constexpr Duration kAskingInterval = std::chrono::milliseconds(250);

}  // namespace

Checkpointer::Checkpointer(Replica& replica)
    : replica_(replica), interval_(replica.services().loop), asking_(replica.services().loop) {}

void Checkpointer::pump() {
  const auto& context = replica_.context();
  if (stage_ == Stage::kPrepared) {
    // It waits for its turn at the log, unless it has been overtaken for good.
    if (prepared_.epoch == context.epoch && prepared_.base == context.checkpoint) {
      replica_.fire(prepared_);
      return;
    }
    take_back_requests();
    stage_ = Stage::kIdle;
  }
  if (stage_ == Stage::kAdopting && !adopting_) {
    answer_all(requests_, pb::RegionResponse());
    stage_ = Stage::kIdle;
  }
  if (stage_ != Stage::kIdle) return;
  due() ? void(replica_.fire(table::Flush<Int>{})) : await_interval();
}

void Checkpointer::hurry() {
  if (replica_.replayer().engine_statistics().unflushed_bytes == 0) return;
  overdue_ = true;
  replica_.pump();
}

void Checkpointer::ask_leader() {
  if (!replica_.account().wants_checkpoint() || is_asking_ || asking_.running() || adopting_) return;
  is_asking_ = true;
  Pending request;
  request.request.set_region(replica_.region().value);
  request.request.mutable_maintain();
  request.reply = replica_.guard([this](const Result<pb::RegionResponse>& answer) {
    is_asking_ = false;
    asking_.start(kAskingInterval, [this] { replica_.pump(); });
    // It may have stopped replaying for want of memory, short of that checkpoint.
    if (answer) replica_.replayer().look_ahead();
  });
  replica_.flushes().push_back(std::move(request));
}

// A new leader's ChangeConfig counts too, so it goes on to collect what its predecessors have left.
void Checkpointer::await_interval() {
  if (interval_.running()) return;
  const auto& context = replica_.context();
  if (context.applied <= context.checkpoint && replica_.replayer().engine().statistics().unflushed_bytes == 0)
    return;
  interval_.start(replica_.services().options.flush_interval, [this] {
    overdue_ = true;
    replica_.pump();
  });
}

bool Checkpointer::due() const {
  const DatanodeOptions& options = replica_.services().options;
  const Engine::Statistics statistics = replica_.replayer().engine().statistics();
  return overdue_ || !replica_.flushes().empty() || statistics.wants_checkpoint ||
         replica_.account().wants_checkpoint() || statistics.unflushed_bytes >= options.flush_bytes ||
         replica_.context().applied > replica_.context().checkpoint + options.flush_entries;
}

bool Checkpointer::is_far_behind() const {
  return (stage_ == Stage::kPreparing || stage_ == Stage::kPrepared) &&
         prepared_bytes_ / 2 > replica_.services().options.flush_bytes;
}

void Checkpointer::prepare(const Prepared& what) {
  stage_ = Stage::kPreparing;
  prepared_ = what;
  prepared_bytes_ = replica_.replayer().engine().statistics().unflushed_bytes;
  requests_.splice(requests_.end(), replica_.flushes());
  const bool compact =
      std::ranges::any_of(requests_, [](const Pending& each) { return each.request.maintain().compact(); });

  entry_.Clear();
  pb::Checkpoint& checkpoint = *entry_.mutable_checkpoint();
  checkpoint.set_covers(what.covers.value);
  replica_.replayer().save(checkpoint);
  auto written = [this](Result<EngineCheckpoint> result) {
    if (!result) return prepare_failed(result.error());
    entry_.mutable_checkpoint()->set_manifest(std::move(result->manifest));
    entry_.mutable_checkpoint()->mutable_objects()->Add(result->objects.begin(), result->objects.end());
    enter(Stage::kPrepared);
  };
  replica_.replayer().engine().prepare(what.epoch, what.covers, compact, replica_.guard(std::move(written)));
}

void Checkpointer::prepare_failed(const Error& error) {
  if (prepared_.epoch != replica_.context().epoch) {
    take_back_requests();
    return enter(Stage::kIdle);
  }
  logging::warn("region {}: a flush failed, and will be tried again: {}", replica_.region().value,
                error.message);
  replica_.services().failed_checkpoints.add(replica_.region(), error);
  answer_all(requests_, fail(error));
  stage_ = Stage::kResting;
  replica_.services().loop.schedule(kStorageRetryDelay, replica_.guard([this] { enter(Stage::kIdle); }));
}

void Checkpointer::trim(const table::Trim<Int>& trim, const pb::Checkpoint& checkpoint) {
  stage_ = Stage::kCleaning;
  entry_ = {};
  replica_.services().trimmer.trim_later(replica_.region(), trim.checkpoint, trim.through, prepared_bytes_);
  auto trimmed = [this, id = trim.checkpoint, epoch = replica_.context().epoch,
                  live = engine_part(checkpoint).objects](const Status& status) mutable {
    // Until the log has taken the trim, it may give an opening replica the checkpoint before. The next
    // checkpoint collects whatever this one leaves.
    if (!status) return listed(id, {});
    list_garbage({epoch, id}, std::move(live));
  };
  replica_.services().log.trim(replica_.region(), trim.checkpoint, {}, replica_.guard(std::move(trimmed)));
}

void Checkpointer::list_garbage(Reach reach, std::vector<std::string> live) {
  std::ranges::sort(live);
  auto answered = [this, reach, live = std::move(live)](Result<std::vector<std::string>> names) {
    if (!names || names->empty() || !replica_.leads()) return listed(reach.entry, {});
    replica_.continuity().note_marks(*names);
    if (const Status fits = replica_.continuity().check_marks(replica_.context()); !fits)
      return replica_.abandon(fits.error());
    std::erase_if(*names, [&](const std::string& name) { return std::ranges::binary_search(live, name); });
    mark(reach, std::move(*names));
  };
  replica_.services().objects.list(object_prefix(replica_.region()), replica_.guard(std::move(answered)));
}

// The mark tells an older log that these objects are not its garbage. A store that is too full for it still
// needs the deletes.
void Checkpointer::mark(Reach reach, std::vector<std::string> garbage) {
  auto marked = [this, reach, garbage = std::move(garbage)](const Status& status) mutable {
    if (!status)
      std::erase_if(garbage, [](const std::string& name) { return marked_reach(name).has_value(); });
    listed(reach.entry, std::move(garbage));
  };
  replica_.services().objects.mark(mark_name(replica_.region(), reach), replica_.guard(std::move(marked)));
}

void Checkpointer::listed(EntryId checkpoint, std::vector<std::string> garbage) {
  garbage_ = std::move(garbage);
  replica_.fire(table::Listed<Int>{checkpoint});
  garbage_.clear();
  enter(Stage::kAdopting);
}

void Checkpointer::delete_garbage(Epoch epoch) {
  std::erase_if(garbage_, [&](const std::string& name) {
    const auto written_in = object_epoch(name);
    return !written_in || *written_in > epoch;
  });
  if (!garbage_.empty()) replica_.services().delete_later(std::move(garbage_));
}

void Checkpointer::adopt(EntryId id, const pb::Checkpoint& checkpoint) {
  overdue_ = false;
  interval_.stop();
  to_adopt_ = {id, engine_part(checkpoint)};
  if (!adopting_) adopt_next();
}

void Checkpointer::adopt_next() {
  adopting_ = true;
  auto adopted = [this, id = to_adopt_->first, covers = to_adopt_->second.covers](const Status& status) {
    if (status) {
      replica_.replayer().let_go_through(covers);
      replica_.fire(table::Adopted<Int>{id});
    }
    // Opening takes about as long as this has, so it is now the quicker way over a whole checkpoint.
    if (status && replica_.follows()) replica_.replayer().skip_ahead([] {});
    if (to_adopt_->first != id) return adopt_next();
    if (!status) {
      // The leader may have deleted its objects.
      return replica_.replayer().skip_ahead([this, id, status] { adoption_failed(id, status.error()); });
    }
    to_adopt_.reset();
    adopting_ = false;
    replica_.services().failed_checkpoints.clear(replica_.region());
    replica_.services().metasrv.changed(replica_.region());
    replica_.pump();
  };
  replica_.replayer().engine().adopt(to_adopt_->second, replica_.guard(std::move(adopted)));
}

void Checkpointer::adoption_failed(EntryId id, const Error& error) {
  if (to_adopt_->first != id) return adopt_next();
  // It has stopped replaying, so it would never hear of a newer one.
  if (replica_.follows() && replica_.replayer().is_full()) return replica_.abandon(error);
  logging::warn("region {}: cannot adopt checkpoint {} yet: {}", replica_.region().value, id.value,
                error.message);
  replica_.services().failed_checkpoints.add(replica_.region(), error);
  replica_.services().loop.schedule(kStorageRetryDelay, replica_.guard([this] { adopt_next(); }));
}

void Checkpointer::take_back_requests() { replica_.flushes().splice(replica_.flushes().begin(), requests_); }

void Checkpointer::reset() {
  stage_ = Stage::kIdle;
  to_adopt_.reset();
  adopting_ = false;
  is_asking_ = false;
}

void Checkpointer::enter(Stage stage) {
  stage_ = stage;
  replica_.pump();
}

}  // namespace baton::datanode
