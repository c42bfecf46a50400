#include "nodes/router/catalog_cache.h"

#include <vector>

namespace baton {

void CatalogCache::apply(const pb::CatalogUpdate& update) {
  const std::lock_guard lock(mutex_);
  databases_.insert(update.databases().begin(), update.databases().end());
  for (const std::int64_t id : update.dropped_tables()) drop(id);
  for (const pb::Table& table : update.tables()) add(table);
  if (!update.complete() || update.next_table_id() < complete_below_) return;

  std::set<std::int64_t> listed;
  for (const pb::Table& table : update.tables()) listed.insert(table.id());
  std::vector<std::int64_t> missing;
  for (const auto& [id, table] : by_id_) {
    if (id < update.next_table_id() && !listed.contains(id)) missing.push_back(id);
  }
  for (const std::int64_t id : missing) drop(id);
  complete_below_ = update.next_table_id();
  dropped_.erase(dropped_.begin(), dropped_.lower_bound(complete_below_));
}

std::shared_ptr<const pb::Table> CatalogCache::table(const std::string& database,
                                                     const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto it = by_name_.find({database, name});
  return it == by_name_.end() ? nullptr : it->second;
}

bool CatalogCache::has_database(const std::string& database) const {
  const std::lock_guard lock(mutex_);
  return databases_.contains(database);
}

bool CatalogCache::is_dropped(std::int64_t table_id) const {
  const std::lock_guard lock(mutex_);
  return was_dropped(table_id);
}

void CatalogCache::add(const pb::Table& table) {
  if (was_dropped(table.id())) return;
  if (const auto it = by_name_.find({table.database(), table.name()}); it != by_name_.end()) {
    const pb::Table& known = *it->second;
    if (std::pair(known.id(), known.version()) >= std::pair(table.id(), table.version())) return;
    // The name could be taken again only once the older table had gone.
    if (known.id() != table.id()) drop(known.id());
  }
  databases_.insert(table.database());
  by_name_[{table.database(), table.name()}] = by_id_[table.id()] = std::make_shared<pb::Table>(table);
}

void CatalogCache::drop(std::int64_t table_id) {
  if (table_id >= complete_below_) dropped_.insert(table_id);
  if (const auto gone = by_id_.extract(table_id)) {
    by_name_.erase({gone.mapped()->database(), gone.mapped()->name()});
  }
}

bool CatalogCache::was_dropped(std::int64_t table_id) const {
  return table_id < complete_below_ ? !by_id_.contains(table_id) : dropped_.contains(table_id);
}

}  // namespace baton
