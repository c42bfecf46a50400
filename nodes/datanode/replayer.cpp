#include "nodes/datanode/replayer.h"

#include "nodes/base/logging.h"
#include "nodes/datanode/entries.h"
#include "nodes/datanode/replica.h"

namespace baton::datanode {

using Int = std::int64_t;

constexpr std::int64_t kFlushesBehindToStall = 4;
// Decoding off the loop ends the tail, whose next entries are then read twice. So it pays only for the
// largest.
constexpr std::size_t kOffLoopBytes = 4 * limits::kLargeBytes;
// An object store that is away must not keep a region that needs nothing of it from failing over. A leader
// checks the marks when they do arrive.
constexpr Duration kListingPatience = std::chrono::seconds(1);

EngineCheckpoint engine_part(const pb::Checkpoint& checkpoint) {
  return {{checkpoint.covers()},
          checkpoint.manifest(),
          {checkpoint.objects().begin(), checkpoint.objects().end()}};
}

void Replayer::restore() {
  tail_.reset();
  is_decoding_ = false;
  let_go_of_all();
  engine_.reset();
  if (!replica_.continuity().wants_listing()) return ask_head();
  const Done<std::vector<std::string>> listed =
      replica_.guard([this, is_first = std::make_shared<bool>(true)](Result<std::vector<std::string>> names) {
        if (std::exchange(*is_first, false)) {
          if (names) replica_.continuity().take_listing(std::move(*names));
          return ask_head();
        }
        if (names) replica_.continuity().note_marks(*names);
        replica_.pump();
      });
  replica_.services().loop.schedule(kListingPatience,
                                    [listed] { listed(fail(Code::kUnavailable, "no answer yet")); });
  replica_.services().objects.list(object_prefix(replica_.region()), listed);
}

void Replayer::ask_head() {
  replica_.services().log.head(replica_.region(), replica_.guard([this](const Result<LogHead>& head) {
    if (head) return open_engine(*head);
    if (head.error().code != Code::kUnavailable) return replica_.abandon(head.error());
    replica_.services().loop.schedule(kRetryDelay, replica_.guard([this] { ask_head(); }));
  }));
}

void Replayer::open_engine(const LogHead& head) {
  if (const Status whole = replica_.continuity().check_log(head); !whole)
    return replica_.abandon(whole.error());
  pb::Checkpoint checkpoint;
  if (head.checkpoint != EntryId{}) {
    auto entry = decode_entry(head.checkpoint, head.checkpoint_entry);
    if (!entry) return replica_.abandon(entry.error());
    checkpoint = std::move(*entry->mutable_checkpoint());
    if (!is_decided(*entry)) checkpoint.set_last_change(checkpoint.covers());
  }
  if (const Status present = replica_.continuity().check_objects(head, checkpoint); !present)
    return restore_failed(head.checkpoint, present.error());
  auto opened = [this, id = head.checkpoint, checkpoint](Result<std::unique_ptr<Engine>> engine) {
    if (!engine) return restore_failed(id, engine.error());
    engine_ = std::move(*engine);
    sessions_ = Sessions(checkpoint);
    locks_ = Locks(checkpoint, replica_.services().loop.now());
    last_change_ = {checkpoint.last_change()};
    config_ = checkpoint.config();
    covered_ = {checkpoint.covers()};
    replica_.continuity().opened(checkpoint);
    if (!replica_.fire(table::Restored<Int>{
            id, {checkpoint.covers()}, {config_.epoch()}, {config_.writer().replica()}})) {
      return restore_failed(id,
                            {Code::kDamaged, "the log's checkpoint is older than what has been replayed"});
    }
    failed_checkpoint_.reset();
    replica_.catch_up().restored();
    replica_.services().metasrv.changed(replica_.region());
    replica_.pump();
  };
  replica_.services().engines.open(replica_.region(), engine_part(checkpoint),
                                   replica_.guard(std::move(opened)));
}

// The leader may have deleted this checkpoint's objects. If so, the log names a newer one by now.
void Replayer::restore_failed(EntryId checkpoint, const Error& error) {
  if (std::exchange(failed_checkpoint_, checkpoint) == checkpoint) return replica_.abandon(error);
  logging::info("region {}: reloading, as checkpoint {} did not open: {}", replica_.region().value,
                checkpoint.value, error.message);
  replica_.services().loop.schedule(kRetryDelay, replica_.guard([this] { restore(); }));
}

void Replayer::replay(EntryId id, std::shared_ptr<const pb::LogEntry> landed) {
  if (id != replica_.context().applied + 1) return expect(id);
  const pb::LogEntry& entry = *landed;
  const Result<bool> shows_loss = replica_.continuity().check_entry(id, entry, replica_.context());
  if (!shows_loss) return replica_.abandon(shows_loss.error());
  if (*shows_loss) {
    locks_.skip_tokens(replica_.continuity().token_floor());
    replica_.services().changes.forget(replica_.region());
  }
  weights_.add(id, entry);
  entry_ = std::move(landed);
  const bool taken = offer(id, entry);
  entry_ = nullptr;
  if (!taken)
    return replica_.abandon(fail(Code::kDamaged, "log entry {} cannot come here", id.value).value());
  replica_.services().metasrv.changed(replica_.region());
}

// With no default, so that a new kind of entry does not compile until the table has an event for it.
bool Replayer::offer(EntryId id, const pb::LogEntry& entry) {
  switch (entry.kind_case()) {
    case pb::LogEntry::kWrites:
      return replica_.fire(table::DataEntry<Int>{id});
    case pb::LogEntry::kConfig:
      return replay_config(id, entry.config());
    case pb::LogEntry::kCheckpoint:
      return replica_.fire(table::CheckpointEntry<Int>{id, {entry.checkpoint().covers()}});
    case pb::LogEntry::kStop:
      return replica_.fire(table::StopEntry<Int>{id});
    case pb::LogEntry::KIND_NOT_SET:
      break;
  }
  return false;
}

bool Replayer::replay_config(EntryId id, const pb::ChangeConfig& config) {
  const bool taken =
      replica_.fire(table::ConfigEntry<Int>{id, {config.epoch()}, {config.writer().replica()}});
  if (replica_.context().epoch.value == config_.epoch()) return taken;
  // An earlier leader's clock can be ahead of the one by which the newest locks were granted.
  if (config.from_epoch() == config_.epoch())
    locks_.set_clock(Duration(config.time_us()), replica_.services().loop.now());
  config_ = config;
  logging::info("region {}: datanode {} leads in epoch {}, from entry {}", replica_.region().value,
                config.writer().node(), config.epoch(), id.value);
  return taken;
}

void Replayer::expect(EntryId id) { expected_ = std::max(expected_, id); }

void Replayer::hurry(EntryId id) {
  expect(id);
  hurried_ = std::max(hurried_, id);
}

void Replayer::look_ahead() {
  replica_.services().log.last(replica_.region(), replica_.guard([this](const Result<EntryId>& last) {
    if (!last) return;
    expect(*last);
    replica_.pump();
  }));
}

void Replayer::skip_ahead(std::function<void()> otherwise) {
  auto answered = [this, otherwise = std::move(otherwise)](const Result<LogHead>& head) {
    const EntryId applied = replica_.context().applied;
    if (!head || !replica_.follows() || head->checkpoint <= applied) return otherwise();
    const auto entry = decode_entry(head->checkpoint, head->checkpoint_entry);
    if (!entry || entry->checkpoint().covers() < applied.value) return otherwise();
    replica_.fire(table::Trimmed<Int>{});
  };
  replica_.services().log.head(replica_.region(), replica_.guard(std::move(answered)));
}

bool Replayer::wants_tail() {
  const auto& context = replica_.context();
  const bool is_awaited = context.applied < expected_;
  if (is_decoding_) return false;
  if (!replica_.follows()) return is_awaited;
  if (context.applied < hurried_) return true;
  if (context.adopted != context.checkpoint && is_full()) return false;
  return replica_.account().may_replay(is_awaited);
}

void Replayer::pump() {
  if (!wants_tail()) return tail_.reset();
  if (tail_) return;
  tail_ = replica_.services().log.tail(
      replica_.region(), replica_.context().applied + 1,
      {.on_entry = replica_.guard([this](EntryId id, std::string bytes) { receive(id, std::move(bytes)); }),
       .on_trimmed = replica_.guard([this] { replica_.fire(table::Trimmed<Int>{}); }),
       .on_error = replica_.guard([this](const Error& error) { replica_.abandon(error); })});
}

void Replayer::receive(EntryId id, std::string bytes) {
  // The answer to its append came first.
  if (id <= replica_.context().applied) return;
  if (bytes.size() <= kOffLoopBytes) return replay_decoded(id, decode_entry(id, bytes));
  is_decoding_ = true;
  const auto entry = std::make_shared<Result<pb::LogEntry>>();
  replica_.services().loop.offload(
      [id, entry, bytes = std::move(bytes)] { *entry = decode_entry(id, bytes); },
      replica_.guard([this, id, entry] {
        is_decoding_ = false;
        replay_decoded(id, std::move(*entry));
      }));
  tail_.reset();
}

void Replayer::replay_decoded(EntryId id, Result<pb::LogEntry> entry) {
  if (!entry) return replica_.abandon(entry.error());
  replay(id, std::make_shared<pb::LogEntry>(std::move(*entry)));
  replica_.pump();
}

void Replayer::let_go_through(EntryId covers) {
  MemoryBudget::Account& account = replica_.account();
  const std::int64_t left = engine_statistics().memory_bytes;
  replica_.services().cursors.keep_alive(*engine_, std::exchange(covered_, covers), account.bytes() - left,
                                         replica_.services().memory);
  account.set(left, !replica_.follows());
  account.relieved();
}

void Replayer::let_go_of_all() {
  if (!engine_) return;
  MemoryBudget::Account& account = replica_.account();
  replica_.services().cursors.keep_alive(*engine_, covered_, account.bytes(), replica_.services().memory);
  replica_.services().cursors.forget(*engine_);
  account.set(0, false);
  account.relieved();
}

void Replayer::apply(EntryId id) {
  const pb::WriteBatch& batch = entry_->writes();
  const Duration time(batch.time_us());
  locks_.advance(time);
  if (!replica_.leads()) locks_.set_clock(time, replica_.services().loop.now());
  const EntryId previous = last_change_;
  for (const pb::Write& write : batch.writes()) {
    if (!sessions_.admit(write, id) && !is_decided(*entry_)) continue;
    if (write.has_lock()) locks_.apply(write.lock());
    replica_.waiting().applied(write);
    ++writes_;
    if (write.mutations().empty()) continue;
    last_change_ = id;
    replica_.services().metasrv.handling(write.mutations().size());
    written_bytes_ += static_cast<std::int64_t>(write.mutations().size());
    const Status status = write.mutations().size() < limits::kBulkWriteBytes
                              ? engine_->apply(id, write.mutations())
                              : engine_->apply_shared(id, {entry_, &write.mutations()});
    if (!status) return replica_.abandon(status.error());
  }
  if (last_change_ == id && is_decided(*entry_))
    replica_.services().changes.remember(replica_.region(), id, previous, batch);
}

Engine::Statistics Replayer::engine_statistics() const {
  Engine::Statistics statistics = engine_ ? engine_->statistics() : Engine::Statistics{};
  statistics.memory_bytes = std::max(statistics.memory_bytes, statistics.unflushed_bytes);
  return statistics;
}

std::int64_t Replayer::unflushed_limit() const {
  // The table multiplies it.
  constexpr std::int64_t kMost = std::int64_t{1} << 50;
  return kFlushesBehindToStall * std::min(replica_.services().options.flush_bytes, kMost);
}

void Replayer::save(pb::Checkpoint& checkpoint) const {
  *checkpoint.mutable_config() = config_;
  checkpoint.set_last_change(last_change_.value);
  checkpoint.set_loss_epoch(replica_.continuity().loss_epoch().value);
  sessions_.save(checkpoint);
  locks_.save(checkpoint);
}

pb::RegionStatistics Replayer::statistics() const {
  const Engine::Statistics stored = engine_statistics();
  pb::RegionStatistics statistics;
  statistics.set_rows(stored.rows);
  statistics.set_memtable_bytes(stored.unflushed_bytes);
  statistics.set_file_bytes(stored.file_bytes);
  statistics.set_files(stored.files);
  statistics.set_written_bytes(written_bytes_);
  statistics.set_writes(writes_);
  return statistics;
}

std::int64_t Replayer::lag() const {
  return std::max<std::int64_t>(expected_.value - replica_.context().applied.value, 0);
}

}  // namespace baton::datanode
