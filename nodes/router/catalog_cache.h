// The databases and tables that a frontend knows. Thread-safe. Updates may arrive in any order: the newer
// version of a table wins, and a dropped table never comes back.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "baton/v1/meta.pb.h"
#include "nodes/base/ids.h"

namespace baton {

class CatalogCache {
 public:
  void apply(const pb::CatalogUpdate& update);

  // Null if it is not known.
  std::shared_ptr<const pb::Table> table(const std::string& database, const std::string& name) const;
  bool has_database(const std::string& database) const;
  bool is_dropped(std::int64_t table_id) const;

 private:
  void add(const pb::Table& table);
  void drop(std::int64_t table_id);
  bool was_dropped(std::int64_t table_id) const;

  mutable std::mutex mutex_;
  std::set<std::string> databases_;
  std::map<std::pair<std::string, std::string>, std::shared_ptr<const pb::Table>> by_name_;
  std::map<std::int64_t, std::shared_ptr<const pb::Table>> by_id_;
  std::int64_t complete_below_ = 0;  // A lower id that is not in `by_id_` has been dropped.
  std::set<std::int64_t> dropped_;   // The others.
};

}  // namespace baton
