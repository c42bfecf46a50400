#include "nodes/adapters/rocksdb/tail.h"

namespace baton::rocks {
namespace {

// Every scan merges them all, and checkpoints that never land must not slow it without bound.
constexpr std::size_t kMarkedTables = 4;
// Indexing more than this would hold the loop, and the heartbeats with it, for too long.
constexpr std::size_t kBulkBytes = std::size_t{2} << 20;

}  // namespace

void Tail::add(EntryId id, std::string_view mutations) {
  if (mutations.empty() || id <= covered()) return;
  if (mutations.size() > kBulkBytes) return add_bulk(id, mutations);
  if (!open_) {
    open_ = workers_.make<Memtable>();
    tables_.push_back(open_);
  }
  count(open_->add(id, ++window_.last_sequence, mutations));
}

void Tail::add_bulk(EntryId id, std::string_view mutations) {
  const auto table = workers_.make<Memtable>();
  count(table->add_unindexed(id, ++window_.last_sequence, mutations));
  tables_.push_back(table);
  open_ = nullptr;
  auto index = [weak = std::weak_ptr(table)] {
    if (const auto wanted = weak.lock()) wanted->index();
    return Status();
  };
  workers_.run<void>(Lane::kPrepare, std::move(index), [](const Status&) {});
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
  for (const auto& table : tables_) {
    for (const Batch* batch : table->batches_after(covered)) count(*batch);
  }
  trim_oldest();
}

void Tail::count(const Batch& batch) {
  bytes_ += std::ssize(batch.mutations);
  net_rows_ += batch.net_rows;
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
        for (const Batch* batch : whole->batches_after(covered)) {
          rest->add(batch->id, batch->sequence, batch->mutations);
        }
        return Table(rest);
      },
      lifetime_.guard([this, whole = tables_.front()](Result<Table> rest) {
        trimming_ = false;
        if (!tables_.empty() && tables_.front() == whole) tables_.front() = std::move(*rest);
        trim_oldest();
      }));
}

}  // namespace baton::rocks
