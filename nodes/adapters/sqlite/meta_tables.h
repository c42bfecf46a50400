// The schema of the metadata file, and the blocking operations on it. One thread at a time.
#pragma once

#include "nodes/adapters/sqlite/connection.h"
#include "nodes/ports/meta_store.h"

namespace baton::sqlite {

class MetaTables {
 public:
  // Creates the schema in a new file, and refuses a file with any other.
  static Result<std::unique_ptr<MetaTables>> open(const std::filesystem::path& file);

  // Makes all that `body` did durable, or none of it. The calls below belong inside one.
  Status transact(const std::function<Status()>& body);

  Result<std::int64_t> start_term();
  Result<std::vector<MetaStore::Item>> load();
  Result<MetaStore::Item> get(const std::string& key);
  // Every condition is checked before the first change is made.
  Result<MetaStore::Outcome> apply(std::int64_t term, const std::vector<MetaStore::Change>& changes);

 private:
  explicit MetaTables(Connection connection) : connection_(std::move(connection)) {}

  Status create_schema();
  Status write(const MetaStore::Change& change);

  Connection connection_;
};

}  // namespace baton::sqlite
