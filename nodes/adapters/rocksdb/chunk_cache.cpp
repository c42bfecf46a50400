#include "nodes/adapters/rocksdb/chunk_cache.h"

#include <algorithm>
#include <limits>

#include "nodes/adapters/rocksdb/local_file.h"
#include "nodes/base/logging.h"

namespace baton::rocks {
namespace {

constexpr std::size_t kDiskBlockBytes = 4096;
// The cache leaves this much of its disk free, or a third of a small one.
constexpr std::uintmax_t kSpareBytes = std::uintmax_t{512} << 20;

std::size_t whole_blocks(std::size_t bytes) { return (bytes + kDiskBlockBytes - 1) & ~(kDiskBlockBytes - 1); }

std::string chunk_key(const ObjectRef& object, std::uint64_t start) {
  return fmt::format("{}@{}", object.name, start);
}

// RocksDB's own checks come too late to tell this disk's faults from the store's, and would fail a merge.
class CachedChunk {
 public:
  CachedChunk(const std::filesystem::path& directory, std::string_view bytes)
      : file_(directory), bytes_(bytes.size()) {
    for (std::size_t at = 0; at < bytes_; at += kDiskBlockBytes) hashes_.push_back(hash_block(bytes, at));
  }

  const LocalFile& file() const { return file_; }

  bool read(const ObjectRef& object, std::size_t offset, std::span<char> buffer) const {
    const std::size_t start = offset - offset % kDiskBlockBytes;
    std::string blocks(std::min(whole_blocks(offset + buffer.size()), bytes_) - start, '\0');
    if (!file_.read(start, blocks)) return false;
    for (std::size_t at = 0; at < blocks.size(); at += kDiskBlockBytes) {
      if (hash_block(blocks, at) == hashes_[(start + at) / kDiskBlockBytes]) continue;
      logging::warn("{}, a cached part of {}, is damaged and will be fetched again; check the disk",
                    file_.path(), object.name);
      return false;
    }
    blocks.copy(buffer.data(), buffer.size(), offset - start);
    return true;
  }

 private:
  // Never stored, so the fastest at hand will do.
  static std::size_t hash_block(std::string_view bytes, std::size_t at) {
    return std::hash<std::string_view>()(bytes.substr(at, kDiskBlockBytes));
  }

  LocalFile file_;
  std::size_t bytes_;
  std::vector<std::size_t> hashes_;
};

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

void ChunkCache::give_way() {
  std::error_code error;
  const std::filesystem::space_info space = std::filesystem::space(directory_, error);
  const std::uintmax_t spare = std::min(space.capacity / 3, kSpareBytes);
  if (!error && space.available < spare) chunks_.evict(spare - space.available);
}

void ChunkCache::clear() { chunks_.evict(std::numeric_limits<std::size_t>::max()); }

Status ChunkCache::read_in_chunk(const ObjectRef& object, std::uint64_t offset, std::span<char> buffer) {
  const std::uint64_t within = offset % kChunkBytes;
  const std::uint64_t start = offset - within;
  const std::string key = chunk_key(object, start);
  if (const auto cached = chunks_.find<CachedChunk>(key); cached && cached->read(object, within, buffer))
    return {};

  std::string chunk(std::min<std::uint64_t>(kChunkBytes, object.bytes - start), '\0');
  BATON_TRY(store_.read(object.name, start, chunk));
  chunk.copy(buffer.data(), buffer.size(), within);
  give_way();
  if (auto cached = std::make_shared<CachedChunk>(directory_, chunk); cached->file().write(chunk)) {
    chunks_.insert(key, std::move(cached), whole_blocks(chunk.size()));
  }
  return {};
}

}  // namespace baton::rocks
