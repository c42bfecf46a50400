// rocksdb::Cache, holding shared pointers. Thread-safe.
#pragma once

#include <memory>
#include <mutex>
#include <string_view>

namespace rocksdb {
class Cache;
}

namespace baton::rocks {

class Lru {
 public:
  explicit Lru(std::size_t capacity);

  // Null if it is absent. A value stays whole for those who hold it when it is evicted.
  template <class T>
  std::shared_ptr<T> find(std::string_view key) {
    return std::static_pointer_cast<T>(lookup(key));
  }
  void insert(std::string_view key, std::shared_ptr<void> value, std::size_t charge);
  void erase(std::string_view key);
  // Evicts the least recently used values, until their charges come to this.
  void evict(std::size_t charge);

 private:
  std::shared_ptr<void> lookup(std::string_view key);

  std::shared_ptr<rocksdb::Cache> cache_;
  std::mutex evicting_;
};

}  // namespace baton::rocks
