// Applied mutations, kept both in log order and in key order.
//
// RocksDB's own memtable will not do: it belongs to one database, and cannot forget the entries up to an id
// that another replica chose. This one outlives the databases that it lies over.
//
// One thread adds, which only keeps the bytes and so is quick at any size. Any thread may put them in key
// order, and use an Iterator. The adding thread waits for neither.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <memory_resource>
#include <mutex>
#include <optional>
#include <random>
#include <span>
#include <string_view>
#include <vector>

#include "nodes/base/ids.h"

namespace baton::rocks {

// The mutations of one apply().
struct Batch {
  EntryId id;
  std::uint64_t sequence = 0;  // Counts the engine's batches.
  std::string_view mutations;
  std::shared_ptr<const std::string> shared;  // Holds them, unless the table has a copy.
  std::int64_t rows = 0;
  std::int64_t net_rows = 0;  // Puts less deletes.

  // None if the mutations are malformed.
  static std::optional<Batch> of(EntryId id, std::string_view mutations);
  // In a table, once it has been indexed.
  std::int64_t memory_bytes() const;
};

// The batches that a reader sees.
struct Window {
  EntryId after;
  std::uint64_t last_sequence = 0;
};

class Memtable {
  struct Node;

 public:
  // Visits each key once, with its newest mutation in the window.
  class Iterator {
   public:
    Iterator(const Memtable& table, Window window, std::string_view start);

    bool valid() const { return node_ != nullptr; }
    std::string_view key() const { return node_->key; }
    std::optional<std::string_view> value() const;
    void next();

   private:
    void skip_unseen();

    const Memtable* table_;
    Window window_;
    const Node* node_;
  };

  // Copies the mutations, unless they are shared.
  const Batch& add(Batch batch);
  // Puts what has been added in key order. An Iterator does this if it must, and so may wait.
  void index() const;

  // For the adding thread.
  std::int64_t unindexed_bytes() const { return added_bytes_ - index_.bytes; }

  // For the adding thread, or for any once adding has ended.
  std::span<const Batch* const> batches() const { return batches_; }
  std::span<const Batch* const> batches_after(EntryId id) const;

 private:
  static constexpr std::size_t kMaxHeight = 12;
  using Link = std::atomic<Node*>;
  using Path = std::array<const Link*, kMaxHeight>;

  // Of a skip list, by key and then newest first. Its links follow it in memory.
  struct Node {
    const Batch* batch;
    std::string_view key;  // In the batch, where its value follows.

    const Link* links() const { return reinterpret_cast<const Link*>(this + 1); }
    const Node* next() const { return links()->load(std::memory_order_acquire); }
  };

  // The key order. Only a thread that holds `mutex` changes it.
  struct Index {
    // Of equal keys, the later is the newer.
    void insert_all(std::span<const Node> nodes);
    // `path` leads to the place just after the key that went in last, and is where it looks first.
    void insert(const Node& contents, std::optional<std::string_view> last_key, Path& path);
    // The first node whose key is not `before`. `path` gets the link to follow at each height.
    template <class Before>
    const Node* find(Before before, Path& path) const;

    std::mutex mutex;
    std::pmr::monotonic_buffer_resource arena;
    std::array<Link, kMaxHeight> head{};
    std::minstd_rand random;
    // How far it has got, for any thread.
    std::atomic<std::uint64_t> sequence = 0;
    std::atomic<std::int64_t> bytes = 0;
  };

  std::pmr::monotonic_buffer_resource copies_;
  std::pmr::list<Batch> kept_{&copies_};
  std::vector<const Batch*> batches_;
  std::int64_t added_bytes_ = 0;
  mutable std::mutex unindexed_mutex_;
  mutable std::vector<const Batch*> unindexed_;
  mutable Index index_;
};

}  // namespace baton::rocks
