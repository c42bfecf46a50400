#include "nodes/adapters/rocksdb/rocks_engine_factory.h"

#include "nodes/adapters/rocksdb/rocks_engine.h"

namespace baton {

Result<std::unique_ptr<RocksEngineFactory>> RocksEngineFactory::open(Loop& loop, ObjectStore& store,
                                                                     const RocksOptions& options) {
  if (options.cache_directory.empty()) {
    return fail(Code::kInvalidArguments, "the cache directory's path is empty; name one");
  }
  const std::filesystem::path directory = options.cache_directory / "engine";
  std::error_code error;
  std::filesystem::remove_all(directory, error);
  if (!error) std::filesystem::create_directories(directory, error);
  if (error) {
    return fail(Code::kUnavailable, "cannot set up {}: {}; choose a cache directory that can be written",
                directory.string(), error.message());
  }
  return std::unique_ptr<RocksEngineFactory>(new RocksEngineFactory(
      std::make_shared<rocks::Storage>(store, directory, options), std::make_shared<rocks::Workers>(loop)));
}

RocksEngineFactory::RocksEngineFactory(std::shared_ptr<rocks::Storage> storage,
                                       std::shared_ptr<rocks::Workers> workers)
    : storage_(std::move(storage)), workers_(std::move(workers)) {}

RocksEngineFactory::~RocksEngineFactory() {
  storage_->stopping = true;
  workers_->stop();
}

void RocksEngineFactory::open(RegionId region, EngineCheckpoint checkpoint,
                              Done<std::unique_ptr<Engine>> done) {
  Result<rocks::Manifest> manifest = rocks::decode_manifest(region, checkpoint.manifest);
  std::shared_ptr<const rocks::FileSet> files;
  if (manifest) files = workers_->make<const rocks::FileSet>(storage_, std::move(*manifest));
  Done<> finish =
      lifetime_.guard([this, files, covers = checkpoint.covers, done = std::move(done)](Status found) {
        if (!found) return done(fail(found.error()));
        done(std::make_unique<rocks::RocksEngine>(storage_, workers_, files, covers));
      });
  if (!files) return workers_->complete<void>(std::move(finish), fail(manifest.error()));
  if (files->manifest().files.empty()) return workers_->complete<void>(std::move(finish), {});
  workers_->run<void>(
      rocks::Lane::kRead, [files] { return files->probe(files->manifest().files); }, std::move(finish));
}

}  // namespace baton
