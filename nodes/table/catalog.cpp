#include "nodes/table/catalog.h"

#include "nodes/rpc/errors.h"
#include "nodes/table/definition.h"

namespace baton::table {
namespace {

// Nothing tells this cache of a dropped table. Past this size the oldest table makes room.
constexpr std::size_t kCompiledTables = 1 << 14;

void set_name(pb::TableName& out, const std::string& database, const std::string& name) {
  out.set_database(database);
  out.set_name(name);
}

}  // namespace

Result<pb::MetaResponse> Catalog::ask(pb::MetaRequest request) {
  auto response = cluster_.meta(std::move(request));
  if (response && response->has_error()) return fail(rpc::from_proto(response->error()));
  return response;
}

Result<SchemaPtr> Catalog::find(const std::string& database, const std::string& name) {
  BATON_TRY(check_name("database", database));
  BATON_TRY(check_name("table", name));
  const auto definition = cluster_.table(database, name);
  BATON_TRY(definition);
  const std::int64_t id = (*definition)->id();
  {
    const std::lock_guard lock(mutex_);
    const auto found = compiled_.find(id);
    if (found != compiled_.end() && found->second->definition().version() >= (*definition)->version())
      return found->second;
  }
  auto schema = Schema::compile(*definition);
  BATON_TRY(schema);
  const std::lock_guard lock(mutex_);
  if (compiled_.size() >= kCompiledTables) compiled_.erase(compiled_.begin());
  compiled_[id] = *schema;
  return schema;
}

Result<SchemaPtr> Catalog::refresh(const std::string& database, const std::string& name) {
  BATON_TRY(check_name("database", database));
  BATON_TRY(check_name("table", name));
  pb::MetaRequest request;
  set_name(*request.mutable_get_table(), database, name);
  BATON_TRY(ask(std::move(request)));
  return find(database, name);
}

Result<SchemaPtr> Catalog::create(pb::Table definition, bool if_not_exists) {
  BATON_TRY(check_definition(definition));
  const std::string database = definition.database();
  const std::string name = definition.name();
  pb::MetaRequest request;
  *request.mutable_create_table()->mutable_table() = std::move(definition);
  request.mutable_create_table()->set_if_not_exists(if_not_exists);
  BATON_TRY(ask(std::move(request)));
  return find(database, name);
}

Result<SchemaPtr> Catalog::add_columns(const Schema& schema, std::vector<pb::Column> columns,
                                       bool if_not_exists) {
  const pb::Table& table = schema.definition();
  if (if_not_exists)
    std::erase_if(columns, [&](const pb::Column& column) { return schema.find(column.name()).has_value(); });
  if (!columns.empty()) {
    BATON_TRY(check_added_columns(table, columns));
    pb::MetaRequest request;
    pb::AddColumns& change = *request.mutable_add_columns();
    set_name(*change.mutable_table(), table.database(), table.name());
    change.mutable_columns()->Add(columns.begin(), columns.end());
    change.set_if_not_exists(if_not_exists);
    BATON_TRY(ask(std::move(request)));
  }
  return find(table.database(), table.name());
}

Result<SchemaPtr> Catalog::set_options(const Schema& schema, pb::SetOptions change) {
  const pb::Table& table = schema.definition();
  set_name(*change.mutable_table(), table.database(), table.name());
  pb::MetaRequest request;
  *request.mutable_set_options() = std::move(change);
  BATON_TRY(ask(std::move(request)));
  return find(table.database(), table.name());
}

}  // namespace baton::table
