// The databases and tables. Changes take effect one at a time, each once it is durable.
#pragma once

#include <deque>
#include <map>
#include <set>

#include "nodes/metasrv/services.h"

namespace baton::metasrv {

class Catalog {
 public:
  struct Handlers {
    std::function<void(const pb::Table&)> on_create;
    std::function<void(const pb::Table&)> on_alter;
    std::function<void(const pb::Table&)> on_drop;
  };

  Catalog(Services& services, const Snapshot& snapshot, Handlers handlers);

  // A create_database, create_table, add_columns, set_options or drop_table. One whose token has been seen
  // is not done again.
  void change(pb::MetaRequest request, Done<> done);

  Status check_database(const std::string& name) const;
  Result<const pb::Table*> find(const pb::TableName& name) const;
  // Adds every database and table to a CatalogUpdate or a Description.
  template <class Message>
  void list(Message& message) const {
    for (const std::string& name : databases_) message.add_databases(name);
    for (const auto& [name, entry] : tables_) *message.add_tables() = entry.table;
  }
  std::int64_t next_table_id() const { return next_table_id_; }

 private:
  struct Entry {
    pb::Table table;
    Version version;  // Of its key.
  };
  // With no changes, there is nothing to do.
  struct Plan {
    Committer::Changes changes;
    std::function<void()> apply;
  };

  void run_next();
  Result<Plan> plan(const pb::MetaRequest& request);
  Result<Plan> create_database(const pb::CreateDatabase& request, pb::MetaRecord record);
  Result<Plan> create_table(const pb::CreateTable& request, pb::MetaRecord record);
  Result<Plan> add_columns(const pb::AddColumns& request, pb::MetaRecord record);
  Result<Plan> set_options(const pb::SetOptions& request, pb::MetaRecord record);
  Plan alter(pb::Table table, pb::MetaRecord record);
  Result<Plan> drop_table(const pb::DropTable& request, pb::MetaRecord record);
  Entry& entry_of(const pb::Table& table) { return tables_[{table.database(), table.name()}]; }
  void remember(std::uint64_t token);

  Services& services_;
  Handlers handlers_;
  std::set<std::string> databases_;
  std::map<std::pair<std::string, std::string>, Entry> tables_;
  std::int64_t next_table_id_;
  Version counter_version_;
  std::deque<std::pair<pb::MetaRequest, Done<>>> queue_;  // The first is in progress.
  std::set<std::uint64_t> tokens_;
  std::deque<std::uint64_t> new_tokens_;  // Those of this term, oldest first.
};

}  // namespace baton::metasrv
