// SHOW and DESCRIBE.
#include <absl/strings/str_join.h>

#include "nodes/sql/query.h"
#include "nodes/sql/spellings.h"
#include "nodes/sql/statements.h"
#include "nodes/table/options.h"
#include "nodes/table/partition_rule.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::quote_name;
using table::quote_text;
using table::Text;

Status answer(Sink& sink, const std::vector<ResultColumn>& columns, const RowSet& rows) {
  BATON_TRY(rows.status());
  BATON_TRY(sink.header(columns));
  for (std::size_t i = 0; i < rows.size(); ++i) BATON_TRY(sink.row(rows[i]));
  return sink.end_rows();
}

std::string_view take_pattern(Tokens& tokens) {
  if (!tokens.take("LIKE")) return "'%'";
  if (tokens.peek().kind != Token::kText) tokens.expected("a pattern in single quotes");
  return tokens.next().text;
}

bool take_from(Tokens& tokens) { return tokens.take("FROM") || tokens.take("IN"); }

TableName take_table_and_database(Tokens& tokens) {
  if (!take_from(tokens)) tokens.expected("FROM");
  TableName name = take_table_name(tokens);
  if (take_from(tokens)) name.database = take_database_name(tokens);
  return name;
}

Status show_databases(Context& context, Tokens& tokens) {
  const std::string_view pattern = take_pattern(tokens);
  BATON_TRY(finish(tokens));
  return run_query(context,
                   fmt::format("SELECT schema_name AS \"Database\" FROM information_schema.schemata "
                               "WHERE schema_name LIKE {} ORDER BY 1",
                               pattern),
                   context.sink());
}

Status show_tables(Context& context, Tokens& tokens, bool full) {
  const Name name = take_from(tokens) ? take_database_name(tokens) : Name();
  const std::string_view pattern = take_pattern(tokens);
  BATON_TRY(finish(tokens));
  const auto database = context.find_database(name);
  BATON_TRY(database);
  return run_query(context,
                   fmt::format("SELECT table_name AS \"Tables\"{} FROM information_schema.tables "
                               "WHERE table_schema = {} AND table_name LIKE {} ORDER BY 1",
                               full ? ", table_type AS \"Table_type\"" : "", quote_text(*database), pattern),
                   context.sink());
}

Status show_regions(Context& context, Tokens& tokens) {
  const TableName name = take_table_and_database(tokens);
  BATON_TRY(finish(tokens));
  const auto schema = context.find_stored(name);
  BATON_TRY(schema);
  const pb::Table& table = (*schema)->definition();
  return run_query(context,
                   fmt::format(R"(SELECT table_name AS "Table", region_id AS "Region", peer_id AS "Peer", )"
                               R"(is_leader AS "Leader" FROM information_schema.region_peers )"
                               "WHERE table_schema = {} AND table_name = {} ORDER BY 2, 4 DESC, 3",
                               quote_text(table.database()), quote_text(table.name())),
                   context.sink());
}

std::string column_list(const pb::Table& table, const google::protobuf::RepeatedField<std::uint32_t>& list) {
  return absl::StrJoin(list, ", ", [&](std::string* out, std::uint32_t index) {
    *out += quote_name(table.columns(static_cast<int>(index)).name());
  });
}

std::string create_statement(const table::Schema& schema, const table::TimeZone& zone) {
  const pb::Table& table = schema.definition();
  std::string sql = fmt::format("CREATE TABLE IF NOT EXISTS {} (\n", quote_name(table.name()));
  for (const pb::Column& column : table.columns()) {
    const std::string fallback = default_of(column, !zone.is_utc());
    sql +=
        fmt::format("  {} {} {}{}{},\n", quote_name(column.name()), table::sql_type_name(column.type()),
                    is_nullable(column) ? "NULL" : "NOT NULL", fallback.empty() ? "" : " DEFAULT ", fallback);
  }
  sql += fmt::format("  TIME INDEX ({})", quote_name(schema.column(schema.time_index().column).name()));
  if (!table.key().empty()) sql += fmt::format(",\n  PRIMARY KEY ({})", column_list(table, table.key()));
  sql += "\n)";
  if (!table.partition_rules().empty())
    sql += fmt::format(
        "\nPARTITION ON COLUMNS ({}) (\n  {}\n)", column_list(table, table.partition_columns()),
        absl::StrJoin(table.partition_rules(), ",\n  ", [&](std::string* out, const std::string& rule) {
          *out += table::rule_to_show(rule, table, zone).value_or(rule);
        }));
  std::vector<std::string> options;
  for (const table::Option& option : table::all_options()) {
    const auto said = table.options().find(option.name);
    if (said == table.options().end()) continue;
    options.push_back(
        fmt::format("{} = {}", option.name, option.is_number ? said->second : quote_text(said->second)));
  }
  if (!options.empty()) sql += fmt::format("\nWITH ({})", absl::StrJoin(options, ", "));
  return sql;
}

Status show_create_table(Context& context, Tokens& tokens) {
  const TableName name = take_table_name(tokens);
  BATON_TRY(finish(tokens));
  const auto schema = context.find_stored(name);
  BATON_TRY(schema);
  RowSet rows;
  rows.add({Text{(*schema)->definition().name()}, Text{create_statement(**schema, context.time_zone())}});
  return answer(context.sink(), {{"Table"}, {"Create Table"}}, rows);
}

Status describe(Context& context, Tokens& tokens, const TableName& name) {
  BATON_TRY(finish(tokens));
  const auto relation = context.find(name);
  BATON_TRY(relation);
  RowSet rows;
  for (std::size_t index = 0; index < relation->width(); ++index) {
    const pb::Column& column =
        relation->stored ? relation->stored->column(index) : pb::Column::default_instance();
    rows.add({Text{relation->name(index)}, Text{table::type_name(relation->type(index))},
              Text{column.role() == pb::Column::FIELD ? "" : "PRI"}, Text{is_nullable(column) ? "YES" : "NO"},
              Text{default_of(column, !context.time_zone().is_utc())}, Text{semantic_type_of(column)}});
  }
  return answer(context.sink(), {{"Column"}, {"Type"}, {"Key"}, {"Null"}, {"Default"}, {"Semantic Type"}},
                rows);
}

}  // namespace

Status run_describe(Context& context, Tokens& tokens) {
  if (tokens.peek_second().is_name()) tokens.take("TABLE");
  return describe(context, tokens, take_table_name(tokens));
}

Status run_show(Context& context, Tokens& tokens) {
  if (tokens.take("DATABASES") || tokens.take("SCHEMAS")) return show_databases(context, tokens);
  if (tokens.take("TABLES")) return show_tables(context, tokens, false);
  if (tokens.take("FULL TABLES")) return show_tables(context, tokens, true);
  if (tokens.take("CREATE TABLE")) return show_create_table(context, tokens);
  if (tokens.take("REGION") || tokens.take("REGIONS")) return show_regions(context, tokens);
  if (tokens.take("COLUMNS")) return describe(context, tokens, take_table_and_database(tokens));
  tokens.expected("DATABASES, TABLES, CREATE TABLE, COLUMNS or REGION");
  return tokens.status();
}

}  // namespace baton::sql
