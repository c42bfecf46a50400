#include "nodes/table/definition.h"

#include <map>

#include "nodes/base/limits.h"
#include "nodes/base/names.h"
#include "nodes/table/schema.h"
#include "nodes/table/text.h"

namespace baton::table {
namespace {

bool has_default(const pb::Column& column) { return !is_null(view_of(column.default_value())); }

tl::unexpected<Error> refuse(const pb::Column& column, std::string_view problem) {
  return fail(Code::kInvalidArguments, "the column {} {}", quote_name(excerpt(column.name())), problem);
}

Status check_columns(const pb::Table& table) {
  if (table.columns().size() > static_cast<int>(limits::kColumns))
    return fail(Code::kInvalidArguments, "{} columns pass the limit of {} in a table", table.columns().size(),
                limits::kColumns);
  std::map<std::string, std::string_view> names;  // By their lower case.
  std::size_t default_bytes = 0;
  for (const pb::Column& column : table.columns()) {
    BATON_TRY(check_name("column", column.name()));
    if (const auto [other, added] = names.emplace(lower_case(column.name()), column.name()); !added)
      return fail(Code::kColumnExists, "the table already has a column {}{}",
                  quote_name(excerpt(other->second)),
                  other->second == column.name() ? "" : ", and names must differ in more than letter case");
    if (column.defaults_to_now() && (!is_timestamp(column.type()) || has_default(column)))
      return refuse(column,
                    "can default to the current time only if it is a TIMESTAMP with no other default");
    default_bytes += column.default_value().ByteSizeLong();
    if (default_bytes > limits::kRowBytes)
      return refuse(column, "has a default that passes the limit of 1 MiB for a row");
  }
  return {};
}

// Rows that were written before the column was added must read as valid ones.
Status check_old_rows_can_lack(const pb::Column& column) {
  if (column.role() == pb::Column::TIME_INDEX) return refuse(column, "cannot be a second TIME INDEX");
  if (column.defaults_to_now())
    return refuse(column, "is added to existing rows, so its default must be a constant");
  if (column.role() == pb::Column::KEY && (column.not_null() || has_default(column)))
    return refuse(column, "joins the key of existing rows as NULL, so it cannot have NOT NULL or a DEFAULT");
  if (column.not_null() && !has_default(column))
    return refuse(column, "is added to existing rows, so with NOT NULL it needs a DEFAULT");
  return {};
}

}  // namespace

Status check_name(std::string_view what, std::string_view name) {
  if (name.empty()) return fail(Code::kInvalidArguments, "a {} name cannot be empty", what);
  if (name.size() > kNameBytes)
    return fail(Code::kInvalidArguments, "the {} name {} is longer than the limit of {} bytes", what,
                quote_name(excerpt(name)), kNameBytes);
  if (!is_utf8(name) || name.find('\0') != std::string_view::npos)
    return fail(Code::kInvalidArguments, "the {} name {} must be UTF-8, without U+0000", what,
                quote_name(excerpt(name)));
  return {};
}

Status check_definition(const pb::Table& table) {
  BATON_TRY(check_name("database", table.database()));
  BATON_TRY(check_name("table", table.name()));
  if (table.database() == kInformationSchema)
    return fail(Code::kInvalidArguments, "{} is read-only", kInformationSchema);
  BATON_TRY(check_columns(table));
  std::size_t rule_bytes = 0;
  for (const std::string& rule : table.partition_rules()) rule_bytes += rule.size();
  if (rule_bytes > limits::kMiB)
    return fail(Code::kInvalidArguments, "the partition rules pass the limit of 1 MiB");
  BATON_TRY(Schema::compile(std::make_shared<const pb::Table>(table)));
  return {};
}

Status check_added_columns(const pb::Table& table, std::span<const pb::Column> columns) {
  pb::Table changed = table;
  for (const pb::Column& column : columns) {
    BATON_TRY(check_old_rows_can_lack(column));
    if (column.role() == pb::Column::KEY) changed.add_key(changed.columns_size());
    *changed.add_columns() = column;
  }
  return check_definition(changed);
}

}  // namespace baton::table
