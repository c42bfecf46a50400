#include "nodes/adapters/rocksdb/lru.h"

#include <rocksdb/cache.h>

#include <algorithm>

#include "nodes/base/error.h"

namespace baton::rocks {
namespace {

using Held = std::shared_ptr<void>;

void release(const rocksdb::Slice& /*key*/, void* value) { delete static_cast<Held*>(value); }

}  // namespace

Lru::Lru(std::size_t capacity) {
  rocksdb::LRUCacheOptions options;
  options.capacity = capacity;
  options.num_shard_bits = 0;  // Shards would each evict at a share of the capacity.
  options.high_pri_pool_ratio = 0;
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  cache_ = rocksdb::NewLRUCache(options);
}

void Lru::insert(std::string_view key, std::shared_ptr<void> value, std::size_t charge) {
  BATON_CHECK(cache_->Insert(key, new Held(std::move(value)), charge, release).ok());
}

void Lru::erase(std::string_view key) { cache_->Erase(key); }

void Lru::evict(std::size_t charge) {
  const std::lock_guard lock(evicting_);
  const std::size_t capacity = cache_->GetCapacity();
  const std::size_t usage = cache_->GetUsage();
  cache_->SetCapacity(usage - std::min(usage, charge));
  cache_->SetCapacity(capacity);
}

std::shared_ptr<void> Lru::lookup(std::string_view key) {
  rocksdb::Cache::Handle* handle = cache_->Lookup(key);
  if (handle == nullptr) return nullptr;
  Held value = *static_cast<Held*>(cache_->Value(handle));
  cache_->Release(handle);
  return value;
}

}  // namespace baton::rocks
