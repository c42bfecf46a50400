#include "nodes/sql/spellings.h"

#include "nodes/table/conventions.h"
#include "nodes/table/text.h"
#include "nodes/table/timestamp.h"
#include "nodes/table/value.h"

namespace baton::sql {

std::string_view semantic_type_of(const pb::Column& column) {
  if (column.role() == pb::Column::TIME_INDEX) return "TIMESTAMP";
  return column.role() == pb::Column::KEY ? "TAG" : "FIELD";
}

bool is_nullable(const pb::Column& column) {
  return !column.not_null() && column.role() != pb::Column::TIME_INDEX;
}

std::string default_of(const pb::Column& column, bool with_zone) {
  if (column.defaults_to_now()) return "current_timestamp()";
  const table::Value value = table::view_of(column.default_value());
  if (table::is_null(value)) return "";
  if (!table::is_timestamp(column.type())) return table::to_literal(value);
  const std::int64_t count = column.default_value().integer();
  const std::string text = table::format_timestamp(count, column.type());
  if (table::parse_timestamp(text))
    return with_zone ? table::zoned_literal(count, column.type()) : table::quote_text(text);
  // Outside the years 0 to 9999 only an integer can say it, and a bare one is not in seconds.
  return table::to_literal(value) + (column.type() == pb::TIMESTAMP_SECOND ? "000" : "");
}

}  // namespace baton::sql
