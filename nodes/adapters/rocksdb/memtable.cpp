#include "nodes/adapters/rocksdb/memtable.h"

#include <algorithm>
#include <utility>

#include "nodes/adapters/rocksdb/series_order.h"
#include "nodes/base/varint.h"
#include "nodes/ports/mutations.h"

namespace baton::rocks {
namespace {

// Sorting takes memory for each row.
constexpr std::size_t kRowsAtOnce = 1 << 18;
constexpr std::size_t kPrefetchedRows = 8;
// Each with the pointers that lead to it.
constexpr std::int64_t kBatchBytes = sizeof(Batch) + 4 * sizeof(void*);
constexpr std::int64_t kNodeBytes = 36;

}  // namespace

template <class Before>
const Memtable::Node* Memtable::Index::find(Before before, Path& path) const {
  const Link* links = head.data();
  const Node* limit = nullptr;
  for (std::size_t height = kMaxHeight; height-- > 0;) {
    const Node* next = links[height].load(std::memory_order_acquire);
    while (next != limit && before(next->key)) {
      links = next->links();
      next = links[height].load(std::memory_order_acquire);
    }
    limit = next;
    path[height] = &links[height];
  }
  return limit;
}

std::optional<Batch> Batch::of(EntryId id, std::string_view mutations) {
  Batch batch{.id = id, .mutations = mutations};
  for (; const auto mutation = take_mutation(mutations); ++batch.rows)
    batch.net_rows += mutation->value ? 1 : -1;
  return mutations.empty() ? std::optional(batch) : std::nullopt;
}

std::int64_t Batch::memory_bytes() const { return std::ssize(mutations) + kBatchBytes + rows * kNodeBytes; }

const Batch& Memtable::add(Batch batch) {
  if (!batch.shared) {
    auto* copy = static_cast<char*>(copies_.allocate(batch.mutations.size(), 1));
    std::ranges::copy(batch.mutations, copy);
    batch.mutations = {copy, batch.mutations.size()};
  }
  const Batch& kept = kept_.emplace_back(std::move(batch));
  batches_.push_back(&kept);
  added_bytes_ += std::ssize(kept.mutations);
  const std::lock_guard lock(unindexed_mutex_);
  unindexed_.push_back(&kept);
  return kept;
}

void Memtable::index() const {
  const std::lock_guard indexing(index_.mutex);
  std::unique_lock lock(unindexed_mutex_);
  const std::vector<const Batch*> batches = std::exchange(unindexed_, {});
  lock.unlock();
  if (batches.empty()) return;

  std::int64_t bytes = 0;
  std::vector<Node> nodes;
  for (const Batch* batch : batches) {
    bytes += std::ssize(batch->mutations);
    for (std::string_view rest = batch->mutations; const auto mutation = take_mutation(rest);) {
      nodes.push_back({batch, mutation->key});
      if (nodes.size() < kRowsAtOnce) continue;
      index_.insert_all(nodes);
      nodes.clear();
    }
  }
  index_.insert_all(nodes);
  index_.bytes += bytes;
  index_.sequence = batches.back()->sequence;
}

std::span<const Batch* const> Memtable::batches_after(EntryId id) const {
  return {std::ranges::partition_point(batches_, [id](const Batch* batch) { return batch->id <= id; }),
          batches_.end()};
}

// A search of the whole list misses the cache at each step. In key order, most rows need none.
void Memtable::Index::insert_all(std::span<const Node> nodes) {
  std::vector<std::string_view> keys(nodes.size());
  std::ranges::transform(nodes, keys.begin(), &Node::key);
  const std::vector<std::uint32_t> order = series_order(keys);
  std::optional<std::string_view> last_key;
  Path path{};
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i + kPrefetchedRows < order.size()) __builtin_prefetch(keys[order[i + kPrefetchedRows]].data());
    insert(nodes[order[i]], last_key, path);
    last_key = keys[order[i]];
  }
}

void Memtable::Index::insert(const Node& contents, std::optional<std::string_view> last_key, Path& path) {
  std::size_t height = 1;
  while (height < kMaxHeight && random() % 4 == 0) ++height;
  const auto before = [&contents](std::string_view key) { return key < contents.key; };
  const auto leads_past = [&](const Link* link) {
    const Node* next = link->load(std::memory_order_relaxed);
    return next == nullptr || !before(next->key);
  };
  if (!last_key || !before(*last_key) || !std::all_of(path.begin(), path.begin() + height, leads_past))
    find(before, path);

  auto* node = new (arena.allocate(sizeof(Node) + height * sizeof(Link), alignof(Node))) Node(contents);
  auto* links = reinterpret_cast<Link*>(node + 1);
  // From the bottom up, so that a reader who finds the node at one height can go on at every lower one.
  for (std::size_t i = 0; i < height; ++i) {
    new (links + i) Link(path[i]->load(std::memory_order_relaxed));
    const_cast<Link*>(path[i])->store(node, std::memory_order_release);
    path[i] = links + i;
  }
}

Memtable::Iterator::Iterator(const Memtable& table, Window window, std::string_view start)
    : table_(&table), window_(window) {
  if (table.index_.sequence < window.last_sequence) table.index();
  Path path;
  node_ = table.index_.find([start](std::string_view key) { return key < start; }, path);
  skip_unseen();
}

std::optional<std::string_view> Memtable::Iterator::value() const {
  std::string_view rest(node_->key.end(), node_->batch->mutations.end());
  const std::uint64_t tag = take_varint(rest).value_or(0);
  return tag > 0 ? std::optional(rest.substr(0, tag - 1)) : std::nullopt;
}

void Memtable::Iterator::next() {
  const std::string_view passed = node_->key;
  node_ = node_->next();
  if (node_ != nullptr && node_->key == passed) {
    // A hot key can have any number of older versions.
    Path path;
    node_ = table_->index_.find([passed](std::string_view key) { return key <= passed; }, path);
  }
  skip_unseen();
}

void Memtable::Iterator::skip_unseen() {
  while (node_ != nullptr &&
         (node_->batch->sequence > window_.last_sequence || node_->batch->id <= window_.after)) {
    node_ = node_->next();
  }
}

}  // namespace baton::rocks
