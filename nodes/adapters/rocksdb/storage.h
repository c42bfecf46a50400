// The store, caches and settings that a factory's engines share. Thread-safe.
#pragma once

#include <atomic>
#include <filesystem>
#include <memory>

#include "nodes/adapters/rocksdb/chunk_cache.h"
#include "nodes/adapters/rocksdb/lru.h"
#include "nodes/adapters/rocksdb/rocks_engine_factory.h"

namespace rocksdb {
struct Options;
}

namespace baton::rocks {

struct Storage {
  // `directory` is the engine's own.
  Storage(ObjectStore& store, const std::filesystem::path& directory, const RocksOptions& options);

  ObjectStore& store;
  const std::filesystem::path drafts_directory;
  ChunkCache chunks;
  Lru readers;  // Open databases, so that the regions that nobody reads hold none.
  const std::shared_ptr<const rocksdb::Options> db_options;
  std::atomic<bool> stopping = false;
};

}  // namespace baton::rocks
