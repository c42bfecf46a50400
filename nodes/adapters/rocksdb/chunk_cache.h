// Reads objects through a bounded set of local files, each a chunk of one. Blocking and thread-safe.
//
// A local disk that fails, flips bits or is wiped costs only speed. The cache gives way on a disk that is
// filling up, since no flush could be written there otherwise.
#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "nodes/adapters/rocksdb/lru.h"
#include "nodes/ports/object_store.h"

namespace baton::rocks {

struct ObjectRef {
  std::string name;
  std::uint64_t bytes = 0;
};

class ChunkCache {
 public:
  static constexpr std::size_t kChunkBytes = std::size_t{256} << 10;

  ChunkCache(ObjectStore& store, std::filesystem::path directory, std::uint64_t capacity_bytes)
      : store_(store), directory_(std::move(directory)), chunks_(capacity_bytes) {}

  // Fills all of `buffer`, which lies within the object.
  Status read(const ObjectRef& object, std::uint64_t offset, std::span<char> buffer);
  void forget(const ObjectRef& object);
  // Shrinks, if the disk has little room left.
  void give_way();
  void clear();

 private:
  Status read_in_chunk(const ObjectRef& object, std::uint64_t offset, std::span<char> buffer);

  ObjectStore& store_;
  const std::filesystem::path directory_;
  Lru chunks_;
};

}  // namespace baton::rocks
