#include "nodes/adapters/rocksdb/rocks_engine.h"

#include <algorithm>

#include "nodes/adapters/rocksdb/compaction.h"
#include "nodes/adapters/rocksdb/rocks_cursor.h"
#include "nodes/base/logging.h"

namespace baton::rocks {
namespace {

Engine::Statistics measure(const Manifest& manifest) {
  Engine::Statistics statistics{.files = std::ssize(manifest.files)};
  for (const DataFile& file : manifest.files) {
    statistics.rows += static_cast<std::int64_t>(file.puts) - static_cast<std::int64_t>(file.deletes);
    statistics.file_bytes += static_cast<std::int64_t>(file.bytes);
  }
  return statistics;
}

}  // namespace

RocksEngine::RocksEngine(std::shared_ptr<Storage> storage, std::shared_ptr<Workers> workers,
                         std::shared_ptr<const FileSet> files, EntryId covers)
    : storage_(std::move(storage)),
      workers_(std::move(workers)),
      files_(std::move(files)),
      file_statistics_(measure(files_->manifest())),
      tail_(*workers_, covers) {}

RocksEngine::~RocksEngine() {
  if (preparing_in_) preparing_in_->cancel();
  if (compaction_) compaction_->draft->cancel();
  uncache_files_not_in({});
}

Status RocksEngine::apply(EntryId id, std::string_view mutations) { return add(id, mutations, nullptr); }

Status RocksEngine::apply_shared(EntryId id, const std::shared_ptr<const std::string>& mutations) {
  return add(id, *mutations, mutations);
}

Status RocksEngine::add(EntryId id, std::string_view mutations, std::shared_ptr<const std::string> shared) {
  BATON_CHECK(id >= last_applied_);
  std::optional<Batch> batch = Batch::of(id, mutations);
  if (!batch) {
    return fail(Code::kInvalidArguments, "entry {} of region {} holds malformed mutations", id.value,
                files_->manifest().region.value);
  }
  last_applied_ = id;
  batch->shared = std::move(shared);
  tail_.add(std::move(*batch));
  return {};
}

std::unique_ptr<Cursor> RocksEngine::scan(ScanSpec spec) {
  return std::make_unique<RocksCursor>(workers_, Scan{std::move(spec), files_, tail_.snapshot()});
}

void RocksEngine::prepare(Epoch epoch, EntryId covers, bool compact, Done<EngineCheckpoint> done) {
  BATON_CHECK(!preparing_ && covers >= last_applied_ && covers >= tail_.covered());
  preparing_ = true;
  // The first checkpoint frees what a move or a failover has brought, and the merge has only just begun.
  std::optional<Duration> patience;
  if (compaction_) patience = has_prepared_ ? patience_for_merge(files_->manifest()) : Duration();
  preparing_in_ = choose_draft(compact);
  Done<Manifest> finish =
      lifetime_.guard([this, base = files_, covers, done = std::move(done)](Result<Manifest> made) {
        done(finish_prepare(*base, covers, std::move(made)));
      });
  if (!preparing_in_) return workers_->complete<Manifest>(std::move(finish), files_->manifest());
  tail_.mark();
  workers_->run<Manifest>(
      Lane::kPrepare,
      [draft = preparing_in_, base = files_, tail = tail_.snapshot(), epoch, compact, patience] {
        return draft->checkpoint(base->manifest(), tail, epoch, compact, patience);
      },
      std::move(finish));
}

// Null if the adopted files will do as they are.
std::shared_ptr<Draft> RocksEngine::choose_draft(bool compact) {
  const Manifest& adopted = files_->manifest();
  if (compaction_ && (compaction_->base != adopted || compact)) drop_compaction();
  if (compaction_ && compaction_->finished) return std::exchange(compaction_, std::nullopt)->draft;
  if (tail_.bytes() == 0 && (!compact || adopted.files.empty())) return nullptr;
  return compaction_ ? compaction_->draft : workers_->make<Draft>(storage_, adopted);
}

Result<EngineCheckpoint> RocksEngine::finish_prepare(const FileSet& base, EntryId covers,
                                                     Result<Manifest> made) {
  // The files that it shares with `base` may be garbage by now.
  if (adopting_ || &base != files_.get()) {
    made = fail(Code::kBusy, "region {} moved onto another checkpoint meanwhile; prepare again",
                base.manifest().region.value);
  }
  preparing_ = false;
  const auto draft = std::exchange(preparing_in_, nullptr);
  if (compaction_ && compaction_->draft == draft) {
    if (made) compaction_->base = *made;
    if (!made || !background_work_) drop_compaction();
  }
  BATON_TRY(made);

  prepared_ = std::move(*made);
  has_prepared_ = true;
  EngineCheckpoint checkpoint{.covers = covers, .manifest = encode(prepared_)};
  for (const DataFile& file : prepared_.files) checkpoint.objects.push_back(prepared_.object(file));
  return checkpoint;
}

void RocksEngine::adopt(EngineCheckpoint checkpoint, Done<> done) {
  BATON_CHECK(!adopting_);
  const RegionId region = files_->manifest().region;
  Result<Manifest> manifest = decode_manifest(region, checkpoint.manifest);
  if (checkpoint.covers < tail_.covered()) {
    manifest = fail(Code::kInvalidArguments, "region {} has adopted a checkpoint of entry {}, later than {}",
                    region.value, tail_.covered().value, checkpoint.covers.value);
  }
  if (!manifest) return workers_->complete<void>(lifetime_.guard(std::move(done)), fail(manifest.error()));

  std::vector<DataFile> unseen;
  for (const DataFile& file : manifest->files) {
    if (!files_->manifest().holds(file) && !prepared_.holds(file)) unseen.push_back(file);
  }
  const auto files = workers_->make<const FileSet>(storage_, std::move(*manifest));
  adopting_ = true;
  Done<> finish =
      lifetime_.guard([this, files, covers = checkpoint.covers, done = std::move(done)](Status found) {
        adopting_ = false;
        if (found) move_onto(files, covers);
        done(std::move(found));
      });
  if (unseen.empty()) return workers_->complete<void>(std::move(finish), {});
  workers_->run<void>(
      Lane::kRead, [files, unseen = std::move(unseen)] { return files->probe(unseen); }, std::move(finish));
}

void RocksEngine::move_onto(std::shared_ptr<const FileSet> files, EntryId covers) {
  uncache_files_not_in(files->manifest());
  files_ = std::move(files);
  file_statistics_ = measure(files_->manifest());
  tail_.forget_through(covers);
  prepared_ = {};
  if (compaction_ && (preparing_ || compaction_->base != files_->manifest())) drop_compaction();
  if (preparing_in_) preparing_in_->cancel();
  start_compaction();
}

void RocksEngine::uncache_files_not_in(const Manifest& kept) {
  const Manifest& adopted = files_->manifest();
  std::vector<ObjectRef> unwanted;
  for (const DataFile& file : adopted.files) {
    if (!kept.holds(file)) unwanted.push_back({adopted.object(file), file.bytes});
  }
  if (unwanted.empty()) return;
  auto forget = [storage = storage_, unwanted = std::move(unwanted)] {
    for (const ObjectRef& object : unwanted) storage->chunks.forget(object);
    return Status();
  };
  workers_->run<void>(Lane::kFree, std::move(forget), [](const Status&) {});
}

void RocksEngine::set_background_work(bool allowed) {
  background_work_ = allowed;
  // A prepare() that shares the draft must not fail for this, and drops the compaction when it ends.
  if (!allowed && compaction_ && compaction_->draft != preparing_in_) drop_compaction();
  if (!preparing_) start_compaction();
}

Engine::Statistics RocksEngine::statistics() const {
  Statistics statistics = file_statistics_;
  statistics.rows = std::max<std::int64_t>(statistics.rows + tail_.net_rows(), 0);
  statistics.unflushed_bytes = tail_.bytes();
  statistics.memory_bytes = tail_.memory_bytes();
  statistics.unindexed_bytes = tail_.unindexed_bytes();
  statistics.wants_checkpoint = background_work_ && compaction_ && compaction_->finished;
  return statistics;
}

void RocksEngine::start_compaction() {
  const Manifest& adopted = files_->manifest();
  if (!background_work_ || compaction_ || !needs_compaction(adopted)) return;
  const auto draft = workers_->make<Draft>(storage_, adopted);
  compaction_ = Compaction{.draft = draft, .base = adopted};
  workers_->run<void>(
      Lane::kCompact, [draft] { return draft->compact(); }, lifetime_.guard([this, draft](Status merged) {
        if (!compaction_ || compaction_->draft != draft) return;
        if (merged) {
          compaction_->finished = true;
          return;
        }
        logging::warn("a compaction failed, and will be tried after the next checkpoint: {}",
                      merged.error().message);
        compaction_.reset();
      }));
}

void RocksEngine::drop_compaction() {
  compaction_->draft->cancel();
  compaction_.reset();
}

}  // namespace baton::rocks
