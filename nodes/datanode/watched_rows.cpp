#include "nodes/datanode/watched_rows.h"

#include "nodes/ports/mutations.h"

namespace baton::datanode {
namespace {

constexpr std::size_t kPageBytes = 1 << 20;

}  // namespace

void WatchedRows::watch(Engine& engine, Pending& pending) {
  Fetch fetch;
  for (const pb::Terms::Condition& condition : pending.request.terms().conditions()) {
    std::shared_ptr<WatchedRow>& row = rows_[condition.key()];
    if (!row) fetch.left[condition.key()] = row = std::make_shared<WatchedRow>();
    pending.rows.push_back(row);
  }
  if (fetch.left.empty()) return;
  ScanSpec spec;
  for (const auto& [key, row] : fetch.left) spec.ranges.push_back({key, key + '\0'});
  fetch.cursor = engine.scan(std::move(spec));
  read(fetches_.insert(fetches_.end(), std::move(fetch)));
}

// A row that is known by now has been written since the cursor's snapshot.
void WatchedRows::read(std::list<Fetch>::iterator fetch) {
  fetch->cursor->next(kPageBytes, [this, fetch](const Result<Cursor::Page>& page) {
    std::string_view found = page ? page->rows : std::string_view();
    while (const auto stored = take_mutation(found)) {
      const auto it = fetch->left.find(stored->key);
      if (it != fetch->left.end() && !it->second->known)
        *it->second = {true, std::optional<std::string>(stored->value)};
    }
    if (page && page->resume_key) return read(fetch);
    for (const auto& [key, row] : fetch->left) {
      if (page) row->known = true;
      if (row->known) continue;
      row->failure = page.error();
      rows_.erase(key);
    }
    const auto on_read = on_read_;
    fetches_.erase(fetch);
    on_read();
  });
}

void WatchedRows::apply(std::string_view mutations) {
  if (rows_.empty()) return;
  while (const auto mutation = take_mutation(mutations)) {
    if (const auto it = rows_.find(mutation->key); it != rows_.end())
      *it->second = {true, std::optional<std::string>(mutation->value)};
  }
}

void WatchedRows::forget_unused() {
  std::erase_if(rows_, [](const auto& each) { return each.second.use_count() == 1; });
}

void WatchedRows::clear() {
  rows_.clear();
  fetches_.clear();
}

}  // namespace baton::datanode
