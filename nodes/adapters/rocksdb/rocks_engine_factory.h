// Engines whose checkpoints are RocksDB databases in the object store. For use on the loop only.
//
// The loop and the store must outlive the factory. Destroying it waits for its threads; an engine or a
// cursor that is left then completes no call, and can only be destroyed.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>

#include "nodes/base/lifetime.h"
#include "nodes/base/limits.h"
#include "nodes/ports/engine.h"
#include "nodes/ports/loop.h"
#include "nodes/ports/object_store.h"

namespace baton {
namespace rocks {
struct Storage;
class Workers;
}  // namespace rocks

// The caches are shared by all of a factory's regions.
struct RocksOptions {
  // The factory owns the subfolder `engine`, and empties it on opening.
  std::filesystem::path cache_directory = "cache";
  std::uint64_t disk_cache_bytes = 4096 * limits::kMiB;
  std::uint64_t block_cache_bytes = 256 * limits::kMiB;
};

class RocksEngineFactory final : public EngineFactory {
 public:
  static Result<std::unique_ptr<RocksEngineFactory>> open(Loop& loop, ObjectStore& store,
                                                          const RocksOptions& options);
  ~RocksEngineFactory() override;

  void open(RegionId region, EngineCheckpoint checkpoint, Done<std::unique_ptr<Engine>> done) override;

 private:
  RocksEngineFactory(std::shared_ptr<rocks::Storage> storage, std::shared_ptr<rocks::Workers> workers);

  std::shared_ptr<rocks::Storage> storage_;
  std::shared_ptr<rocks::Workers> workers_;
  Lifetime lifetime_;
};

}  // namespace baton
