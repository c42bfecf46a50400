#include "nodes/adapters/rocksdb/chunk_cache.h"

#include <algorithm>

#include "nodes/adapters/rocksdb/local_file.h"

namespace baton::rocks {
namespace {

constexpr std::size_t kDiskBlockBytes = 4096;

std::string chunk_key(const ObjectRef& object, std::uint64_t start) {
  return fmt::format("{}@{}", object.name, start);
}

}  // namespace

Status ChunkCache::read(const ObjectRef& object, std::uint64_t offset, std::span<char> buffer) {
  while (!buffer.empty()) {
    const std::size_t size = std::min<std::size_t>(buffer.size(), kChunkBytes - offset % kChunkBytes);
    BATON_TRY(read_in_chunk(object, offset, buffer.first(size)));
    offset += size;
    buffer = buffer.subspan(size);
  }
  return {};
}

void ChunkCache::forget(const ObjectRef& object) {
  for (std::uint64_t start = 0; start < object.bytes; start += kChunkBytes) {
    chunks_.erase(chunk_key(object, start));
  }
}

Status ChunkCache::read_in_chunk(const ObjectRef& object, std::uint64_t offset, std::span<char> buffer) {
  const std::uint64_t within = offset % kChunkBytes;
  const std::uint64_t start = offset - within;
  const std::string key = chunk_key(object, start);
  if (const auto cached = chunks_.find<LocalFile>(key); cached && cached->read(within, buffer)) return {};

  std::string chunk(std::min<std::uint64_t>(kChunkBytes, object.bytes - start), '\0');
  BATON_TRY(store_.read(object.name, start, chunk));
  chunk.copy(buffer.data(), buffer.size(), within);
  if (auto file = std::make_shared<LocalFile>(directory_); file->write(chunk)) {
    chunks_.insert(key, std::move(file), (chunk.size() + kDiskBlockBytes - 1) & ~(kDiskBlockBytes - 1));
  }
  return {};
}

}  // namespace baton::rocks
