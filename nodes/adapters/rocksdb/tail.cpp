#include "nodes/adapters/rocksdb/tail.h"

namespace baton::rocks {
namespace {

// Every scan merges them all, and checkpoints that never land must not slow it without bound.
constexpr std::size_t kMarkedTables = 4;
// The more rows of a series are indexed together, the cheaper each is. A read indexes what is left.
constexpr std::int64_t kUnindexedBytes = 8 << 20;

}  // namespace

TailRows::TailRows(const TailSnapshot& tail, std::string_view start) {
  tables_.reserve(tail.tables.size());
  for (const auto& table : tail.tables) tables_.emplace_back(*table, tail.window, start);
  find_newest();
}

void TailRows::next() {
  const std::string_view passed = key();
  for (Memtable::Iterator& rows : tables_) {
    if (&rows == newest_ || (rows.valid() && rows.key() == passed)) rows.next();
  }
  find_newest();
}

void TailRows::find_newest() {
  newest_ = nullptr;
  for (Memtable::Iterator& rows : tables_) {
    if (rows.valid() && (newest_ == nullptr || rows.key() <= newest_->key())) newest_ = &rows;
  }
}

void Tail::add(Batch batch) {
  if (batch.mutations.empty() || batch.id <= covered()) return;
  if (!open_) {
    open_ = workers_.make<Memtable>();
    tables_.push_back(open_);
  }
  batch.sequence = ++window_.last_sequence;
  count(open_->add(std::move(batch)));
  index_soon();
}

// Whatever is added while a worker is at it makes the next job larger, and so cheaper for each row.
void Tail::index_soon() {
  if (indexing_ || unindexed_bytes() < kUnindexedBytes) return;
  indexing_ = true;
  auto index = [tables = std::vector<std::weak_ptr<const Memtable>>(tables_.begin(), tables_.end())] {
    for (const auto& table : tables) {
      if (const auto wanted = table.lock()) wanted->index();
    }
    return Status();
  };
  workers_.run<void>(Lane::kIndex, std::move(index), lifetime_.guard([this](const Status&) {
    indexing_ = false;
    index_soon();
  }));
}

std::int64_t Tail::unindexed_bytes() const {
  std::int64_t bytes = 0;
  for (const auto& table : tables_) bytes += table->unindexed_bytes();
  return bytes;
}

void Tail::mark() {
  if (tables_.size() < kMarkedTables) open_ = nullptr;
}

void Tail::forget_through(EntryId covered) {
  window_.after = covered;
  std::erase_if(tables_, [covered](const auto& table) { return table->batches().back()->id <= covered; });
  if (tables_.empty()) open_ = nullptr;
  bytes_ = 0;
  net_rows_ = 0;
  memory_bytes_ = 0;
  for (const auto& table : tables_) {
    for (const Batch* batch : table->batches_after(covered)) count(*batch);
  }
  trim_oldest();
}

void Tail::count(const Batch& batch) {
  bytes_ += std::ssize(batch.mutations);
  net_rows_ += batch.net_rows;
  memory_bytes_ += batch.memory_bytes();
}

// The window hides covered entries at once. This frees them, where they share a table with later ones.
void Tail::trim_oldest() {
  if (trimming_ || tables_.empty() || tables_.front()->batches().front()->id > covered()) return;
  trimming_ = true;
  if (tables_.front() == open_) open_ = nullptr;
  using Table = std::shared_ptr<const Memtable>;
  workers_.run<Table>(
      Lane::kFree,
      [whole = tables_.front(), rest = workers_.make<Memtable>(), covered = covered()] {
        for (const Batch* batch : whole->batches_after(covered)) rest->add(*batch);
        rest->index();
        return Table(rest);
      },
      lifetime_.guard([this, whole = tables_.front()](Result<Table> rest) {
        trimming_ = false;
        if (!tables_.empty() && tables_.front() == whole) tables_.front() = std::move(*rest);
        trim_oldest();
      }));
}

}  // namespace baton::rocks
