// An object store as it is, with its health on the board. It is made and destroyed on the loop.
#pragma once

#include <atomic>

#include "nodes/adapters/watched/monitor.h"
#include "nodes/base/worker_pool.h"
#include "nodes/ports/object_store.h"

namespace baton::health {

class WatchedObjectStore final : public ObjectStore {
 public:
  // The store and the board outlive it. It keeps a tiny object under probes/NODE/ for a moment at a time.
  WatchedObjectStore(Loop& loop, Board& board, ObjectStore& store, std::string_view location);
  ~WatchedObjectStore() override { stopping_ = true; }

  Status put(const std::string& name, const std::filesystem::path& source) override;
  Status read(const std::string& name, std::uint64_t offset, std::span<char> buffer) override;
  Result<std::vector<std::string>> list(const std::string& prefix) override;
  // It frees room, so its success does not show that a full store takes objects again.
  Status remove(const std::string& name) override { return store_.remove(name); }

 private:
  void run(std::function<Status()> probe, Done<> done);
  Status try_reading();
  Status try_writing(const std::string& name);

  Loop& loop_;
  ObjectStore& store_;
  std::string folder_;
  std::string known_;   // An object to read. For try_reading().
  bool swept_ = false;  // The folder is known to be empty. For try_writing().
  std::atomic<bool> stopping_ = false;
  Monitor monitor_;
  WorkerPool workers_{2};  // One for each probe.
};

}  // namespace baton::health
