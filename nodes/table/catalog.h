// A cluster's tables, as compiled schemas. A frontend keeps one for all of its requests. Thread-safe.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>

#include "nodes/router/cluster.h"
#include "nodes/table/schema.h"

namespace baton::table {

class Catalog {
 public:
  explicit Catalog(Cluster& cluster) : cluster_(cluster) {}

  Cluster& cluster() const { return cluster_; }

  // As Cluster::table(): needs no metasrv for a table that is known. Names match exactly.
  Result<SchemaPtr> find(const std::string& database, const std::string& name);
  // Asks the metasrv first. For after an unknown column or kRegionNotFound, when the cache may be behind.
  Result<SchemaPtr> refresh(const std::string& database, const std::string& name);

  // Checks the definition and creates the table. With `if_not_exists`, the answer may be another's table.
  Result<SchemaPtr> create(pb::Table definition, bool if_not_exists);
  // Checks the columns and appends them. With `if_not_exists`, a column whose exact name is taken is
  // skipped whatever its type, so look at the answer.
  Result<SchemaPtr> add_columns(const Schema& schema, std::vector<pb::Column> columns, bool if_not_exists);
  // `change` has options from table/options.h. Its table is filled in here.
  Result<SchemaPtr> set_options(const Schema& schema, pb::SetOptions change);

  // Cluster::meta(), with an error in the response returned as an error.
  Result<pb::MetaResponse> ask(pb::MetaRequest request);

 private:
  Cluster& cluster_;
  std::mutex mutex_;
  std::map<std::int64_t, SchemaPtr> compiled_;  // By table id.
};

}  // namespace baton::table
