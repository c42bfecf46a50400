#include "nodes/table/schema.h"

#include <algorithm>

#include "nodes/table/convert.h"
#include "nodes/table/text.h"

namespace baton::table {

Result<SchemaPtr> Schema::compile(std::shared_ptr<const pb::Table> definition) {
  auto schema = std::make_shared<Schema>();
  schema->definition_ = std::move(definition);
  const pb::Table& table = *schema->definition_;

  std::vector<std::uint32_t> key_columns;
  std::size_t time_indexes = 0;
  for (const pb::Column& column : table.columns()) {
    if (!is_known(column.type()) || !pb::Column::Role_IsValid(column.role()))
      return fail(Code::kInvalidArguments,
                  "the column {} has a type or a role that this version does not know",
                  quote_name(excerpt(column.name())));
    const Slot slot{schema->size(), column.type()};
    const auto fallback = convert(view_of(column.default_value()), column.type(), column.name());
    BATON_TRY(fallback);
    schema->defaults_.push_back(*fallback);
    schema->by_name_.emplace(column.name(), slot.column);
    if (column.role() == pb::Column::FIELD) {
      schema->fields_.push_back(slot);
    } else if (column.role() == pb::Column::KEY) {
      key_columns.push_back(static_cast<std::uint32_t>(slot.column));
    } else {
      schema->time_index_ = slot;
      ++time_indexes;
    }
  }
  if (time_indexes != 1 || !is_timestamp(schema->time_index_.type))
    return fail(Code::kInvalidArguments,
                "a table needs exactly one TIME INDEX, on a TIMESTAMP column: ts TIMESTAMP TIME INDEX");
  if (!std::ranges::is_permutation(key_columns, table.key()))
    return fail(Code::kInvalidArguments, "the primary key must list each key column once, and no other");
  for (const std::uint32_t index : table.key()) schema->key_.push_back({index, schema->column(index).type()});

  auto partitions = Partitions::compile(table);
  BATON_TRY(partitions);
  schema->partitions_ = std::move(*partitions);
  return schema;
}

std::optional<std::size_t> Schema::find(std::string_view name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::size_t> Schema::find_ignoring_case(std::string_view name) const {
  if (const auto exact = find(name)) return exact;
  for (std::size_t index = 0; index < size(); ++index) {
    if (same_ignoring_case(column(index).name(), name)) return index;
  }
  return std::nullopt;
}

}  // namespace baton::table
