// One run of one statement: its clock, its limits, and its one view of the catalog. One thread.
#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "nodes/sql/information_schema.h"
#include "nodes/sql/session.h"
#include "nodes/sql/syntax.h"
#include "nodes/table/conventions.h"
#include "nodes/table/timestamp.h"

namespace baton::sql {

// What FROM can name. One of the two is set.
struct Relation {
  table::SchemaPtr stored;
  const SystemTable* system = nullptr;

  std::size_t width() const { return stored ? stored->size() : system->columns.size(); }
  const std::string& name(std::size_t column) const {
    return stored ? stored->column(column).name() : system->columns[column].name;
  }
  pb::DataType type(std::size_t column) const {
    return stored ? stored->column(column).type() : system->columns[column].type;
  }
  bool operator==(const Relation&) const = default;
};

class Context {
 public:
  Context(table::Catalog& catalog, const SessionOptions& options, const std::string& database, Sink& sink);

  table::Catalog& catalog() const { return catalog_; }
  Sink& sink() const { return sink_; }
  const std::string& database() const { return database_; }
  security::Role role() const { return options_.role; }
  bool like_has_escape() const { return options_.like_has_escape; }
  const table::Conventions& conventions() const { return conventions_; }
  const table::TimeZone& time_zone() const { return conventions_.zone; }
  table::Instant now() const;  // When the statement began.

  bool reads_from_follower() const { return options_.from_follower && !needs_leader_; }
  void read_from_leader() { needs_leader_ = true; }

  // Fails when the statement must stop.
  Status keep_going();

  // The exact name of a database that exists. An empty name means the current one.
  Result<std::string> find_database(const Name& name);
  // The same name gives the same version each time.
  Result<Relation> find(const TableName& name);
  // Refuses a table of information_schema.
  Result<table::SchemaPtr> find_stored(const TableName& name);
  // One snapshot, which serves every system table that find() has given.
  Result<const pb::Description*> description();

  // From here on the statement has had an effect, or has begun to answer, so it must not run again.
  void forbid_rerun() { may_rerun_ = false; }
  // Notes that the coming error could be due to a cached definition, though its code does not say so.
  void suspect_definitions() { suspicious_ = true; }
  // Whether `error` came of a cached definition that was behind the metasrv's, and running again is safe.
  bool should_rerun(const Error& error);

 private:
  Result<table::SchemaPtr> find_exactly(const std::string& database, const std::string& name);

  table::Catalog& catalog_;
  const SessionOptions& options_;
  const table::Conventions conventions_;
  const std::string& database_;
  Sink& sink_;
  std::chrono::system_clock::time_point start_;
  std::map<std::pair<std::string, std::string>, table::SchemaPtr> tables_;
  unsigned wanted_parts_ = 0;
  unsigned described_parts_ = 0;
  std::unique_ptr<pb::MetaResponse> described_;
  bool may_rerun_ = true;
  bool suspicious_ = false;
  bool needs_leader_ = false;
};

Error information_schema_is_read_only();

}  // namespace baton::sql
