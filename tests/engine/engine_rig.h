// Engines over a directory store that a test can watch, hold up and break.
#pragma once

#include <atomic>
#include <condition_variable>
#include <limits>
#include <map>
#include <mutex>

#include "nodes/adapters/objects/directory_store.h"
#include "nodes/adapters/rocksdb/rocks_engine_factory.h"
#include "tests/support/manual_loop.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {

using Rows = std::map<std::string, std::string>;
// No value deletes the key.
using Changes = std::vector<std::pair<std::string, std::optional<std::string>>>;

constexpr RegionId kRegion = region_id(1024, 0);

// An error becomes an exception, which fails the test and shows the message.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

std::string mutations_of(const Changes& changes);
std::string puts_of(const Rows& rows);
// The keys sort by number.
std::string numbered_key(int number);
// The values do not compress.
Rows numbered_rows(int first, int count, std::size_t value_bytes = 8);

// Stops the threads that pass, while it is shut.
class Gate {
 public:
  void shut();
  void open();
  void pass();
  void await_arrival();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool shut_ = false;
  int waiting_ = 0;
};

class WatchedStore final : public ObjectStore {
 public:
  explicit WatchedStore(const std::filesystem::path& path) : real_(DirectoryStore::open(path).value()) {}

  Status put(const std::string& name, const std::filesystem::path& source) override;
  Status read(const std::string& name, std::uint64_t offset, std::span<char> buffer) override;
  Result<std::vector<std::string>> list(const std::string& prefix) override { return real_->list(prefix); }
  Status remove(const std::string& name) override { return real_->remove(name); }

  Gate puts;
  Gate reads;
  std::atomic<bool> down = false;
  std::atomic<int> room_for_objects = std::numeric_limits<int>::max();
  std::atomic<std::int64_t> bytes_read = 0;

 private:
  std::unique_ptr<DirectoryStore> real_;
};

// Each call runs the loop until it has its answer. Engines must go before their rig.
struct EngineRig {
  ~EngineRig();

  // A datanode with empty caches of its own.
  EngineFactory& new_node(RocksOptions options = {});
  // The files in all nodes' cache directories.
  std::vector<std::filesystem::path> cached_files() const;
  std::filesystem::path object_path(const std::string& name) const { return dir.path() / "objects" / name; }
  std::vector<std::string> stored_objects();
  // What a leader does once `landed` is the newest checkpoint.
  void collect(const EngineCheckpoint& landed);

  Result<std::unique_ptr<Engine>> try_open(EngineFactory& node, const EngineCheckpoint& checkpoint);
  std::unique_ptr<Engine> open(const EngineCheckpoint& checkpoint = {});
  Result<EngineCheckpoint> prepare(Engine& engine, EntryId covers, bool compact = false, Epoch epoch = {1});
  Status adopt(Engine& engine, const EngineCheckpoint& checkpoint);
  // Applies `mutations` as entry `id`, and then prepares and adopts a checkpoint of it.
  EngineCheckpoint commit(Engine& engine, EntryId id, const std::string& mutations);

  Result<Cursor::Page> next(Cursor& cursor, std::size_t max_bytes);
  // Checks on the way that the keys ascend, and that each page lies between the resume keys around it.
  Result<Rows> drain(Cursor& cursor, std::size_t page_bytes = limits::kMiB);
  Result<Rows> scan(Engine& engine, ScanSpec spec = {.ranges = {{}}});
  // Everything in the checkpoint, as a new node reads it.
  Result<Rows> contents(const EngineCheckpoint& checkpoint);

  TempDir dir;
  ManualLoop loop;
  WatchedStore store{dir.path() / "objects"};
  std::vector<std::unique_ptr<RocksEngineFactory>> nodes;
};

}  // namespace baton::testing

namespace baton {

// GoogleTest finds it here.
void PrintTo(const Result<testing::Rows>& rows, std::ostream* out);

}  // namespace baton
