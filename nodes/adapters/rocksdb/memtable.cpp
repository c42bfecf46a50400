#include "nodes/adapters/rocksdb/memtable.h"

#include <algorithm>

#include "nodes/ports/mutations.h"

namespace baton::rocks {

template <class Before>
const Memtable::Node* Memtable::find(Before before, Path& path) const {
  const Link* links = head_.data();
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

const Batch& Memtable::keep(EntryId id, std::uint64_t sequence, std::string_view mutations) {
  auto* copy = static_cast<char*>(arena_.allocate(mutations.size(), 1));
  std::ranges::copy(mutations, copy);
  std::string_view rest(copy, mutations.size());
  auto* batch = new (arena_.allocate(sizeof(Batch), alignof(Batch))) Batch{id, sequence, rest};
  while (const auto mutation = take_mutation(rest)) batch->net_rows += mutation->value ? 1 : -1;
  batches_.push_back(batch);
  return *batch;
}

const Batch& Memtable::add(EntryId id, std::uint64_t sequence, std::string_view mutations) {
  const Batch& batch = keep(id, sequence, mutations);
  std::string_view rest = batch.mutations;
  while (const auto mutation = take_mutation(rest)) insert({&batch, mutation->value, mutation->key});
  return batch;
}

const Batch& Memtable::add_unindexed(EntryId id, std::uint64_t sequence, std::string_view mutations) {
  unindexed_ = &keep(id, sequence, mutations);
  return *unindexed_;
}

void Memtable::index() const {
  if (unindexed_ != nullptr)
    std::call_once(indexing_, &Memtable::insert_unindexed, const_cast<Memtable*>(this));
}

// In key order, each insert follows the path of the one before, which is still in the processor's cache.
void Memtable::insert_unindexed() {
  std::vector<Node> nodes;
  std::string_view rest = unindexed_->mutations;
  while (const auto mutation = take_mutation(rest))
    nodes.push_back({unindexed_, mutation->value, mutation->key});
  std::ranges::stable_sort(nodes, {}, &Node::key);
  for (const Node& node : nodes) insert(node);
}

std::span<const Batch* const> Memtable::batches_after(EntryId id) const {
  return {std::ranges::partition_point(batches_, [id](const Batch* batch) { return batch->id <= id; }),
          batches_.end()};
}

void Memtable::insert(const Node& contents) {
  Path path;
  find([&contents](std::string_view key) { return key < contents.key; }, path);
  std::size_t height = 1;
  while (height < kMaxHeight && random_() % 4 == 0) ++height;

  auto* node = new (arena_.allocate(sizeof(Node) + height * sizeof(Link), alignof(Node))) Node(contents);
  auto* links = reinterpret_cast<Link*>(node + 1);
  // From the bottom up, so that a reader who finds the node at one height can go on at every lower one.
  for (std::size_t i = 0; i < height; ++i) {
    new (links + i) Link(path[i]->load(std::memory_order_relaxed));
    const_cast<Link*>(path[i])->store(node, std::memory_order_release);
  }
}

Memtable::Iterator::Iterator(const Memtable& table, Window window, std::string_view start)
    : table_(&table), window_(window) {
  table.index();
  Path path;
  node_ = table.find([start](std::string_view key) { return key < start; }, path);
  skip_unseen();
}

void Memtable::Iterator::next() {
  const std::string_view passed = node_->key;
  node_ = node_->next();
  if (node_ != nullptr && node_->key == passed) {
    // A hot key can have any number of older versions.
    Path path;
    node_ = table_->find([passed](std::string_view key) { return key <= passed; }, path);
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
