// CREATE, ALTER and DROP.
#include <algorithm>

#include "nodes/base/limits.h"
#include "nodes/base/names.h"
#include "nodes/sql/statements.h"
#include "nodes/sql/table_parser.h"
#include "nodes/table/definition.h"
#include "nodes/table/partition_rule.h"

namespace baton::sql {
namespace {

Status add_columns(Context& context, Tokens& tokens, const TableName& name) {
  std::vector<std::pair<pb::Column, bool>> listed;  // With whether it says IF NOT EXISTS.
  do {
    if (tokens.peek().is_any({"DROP", "RENAME", "MODIFY", "ALTER", "SET", "UNSET"}))
      return fail(Code::kUnsupported,
                  "ALTER TABLE supports only ADD COLUMN, or else SET or UNSET of options");
    if (listed.size() == limits::kColumns)
      return fail(Code::kInvalidArguments, "the table would pass the limit of {} columns", limits::kColumns);
    tokens.expect("ADD");
    tokens.take("COLUMN");
    const bool if_not_exists = tokens.take("IF NOT EXISTS");
    listed.emplace_back(take_column(tokens, context.conventions()), if_not_exists);
  } while (tokens.take(","));
  BATON_TRY(finish(tokens));

  const auto schema = context.find_stored(name);
  BATON_TRY(schema);
  std::vector<pb::Column> columns;
  bool all_optional = true;
  for (auto& [column, optional] : listed) {
    if (optional && (*schema)->find_ignoring_case(column.name())) continue;
    all_optional = all_optional && optional;
    columns.push_back(std::move(column));
  }
  BATON_TRY(context.catalog().add_columns(**schema, std::move(columns), all_optional));
  return context.sink().affected_rows(0);
}

Status change_options(Context& context, Tokens& tokens, const TableName& name) {
  const bool sets = tokens.next().is("SET");
  pb::SetOptions change;
  do {
    Tokens ahead = tokens;
    const table::Option* option = take_option_name(sets ? ahead : tokens);
    if (option != nullptr && !option->can_change)
      return fail(Code::kUnsupported, "the table option {} is fixed once the table exists", option->name);
    if (sets) {
      take_option(tokens, *change.mutable_set());
    } else if (option != nullptr && std::ranges::count(change.unset(), option->name) == 0) {
      change.add_unset(option->name);
    }
  } while (tokens.take(","));
  BATON_TRY(finish(tokens));
  const auto schema = context.find_stored(name);
  BATON_TRY(schema);
  BATON_TRY(context.catalog().set_options(**schema, std::move(change)));
  return context.sink().affected_rows(0);
}

}  // namespace

Status run_create_table(Context& context, Tokens& tokens) {
  const bool if_not_exists = tokens.take("IF NOT EXISTS");
  const TableName name = take_table_name(tokens);
  pb::Table definition = take_table_body(tokens, context.conventions());
  BATON_TRY(finish(tokens));
  for (std::string& rule : *definition.mutable_partition_rules()) {
    auto respelt = table::rule_to_store(rule, definition, context.conventions());
    BATON_TRY(respelt);
    rule = *std::move(respelt);
  }
  const auto database = context.find_database(name.database);
  BATON_TRY(database);
  definition.set_database(*database);
  definition.set_name(name.table.folded);
  BATON_TRY(context.catalog().create(std::move(definition), if_not_exists));
  return context.sink().affected_rows(0);
}

Status run_create_database(Context& context, Tokens& tokens) {
  const bool if_not_exists = tokens.take("IF NOT EXISTS");
  const std::string name = take_database_name(tokens).folded;
  BATON_TRY(finish(tokens));
  BATON_TRY(table::check_name("database", name));
  if (name != kInformationSchema) {
    pb::MetaRequest request;
    request.mutable_create_database()->set_name(name);
    request.mutable_create_database()->set_if_not_exists(if_not_exists);
    BATON_TRY(context.catalog().ask(std::move(request)));
  } else if (!if_not_exists) {
    return fail(Code::kDatabaseExists, "the database {} already exists", name);
  }
  return context.sink().affected_rows(1);
}

Status run_alter_table(Context& context, Tokens& tokens) {
  const TableName name = take_table_name(tokens);
  return tokens.peek().is_any({"SET", "UNSET"}) ? change_options(context, tokens, name)
                                                : add_columns(context, tokens, name);
}

Status run_drop_table(Context& context, Tokens& tokens) {
  const bool if_exists = tokens.take("IF EXISTS");
  const TableName name = take_table_name(tokens);
  BATON_TRY(finish(tokens));
  const auto schema = context.find_stored(name);
  if (schema) {
    pb::MetaRequest request;
    pb::DropTable& drop = *request.mutable_drop_table();
    drop.mutable_table()->set_database((*schema)->definition().database());
    drop.mutable_table()->set_name((*schema)->definition().name());
    drop.set_if_exists(if_exists);
    BATON_TRY(context.catalog().ask(std::move(request)));
  } else if (const Code code = schema.error().code;
             !if_exists || (code != Code::kTableNotFound && code != Code::kDatabaseNotFound)) {
    return fail(schema.error());
  }
  return context.sink().affected_rows(0);
}

}  // namespace baton::sql
