#include "nodes/lines/ingest/encoder.h"

#include <map>

#include "nodes/base/overloaded.h"
#include "nodes/lines/ingest/points.h"
#include "nodes/lines/text.h"
#include "nodes/table/batch.h"
#include "nodes/table/convert.h"

namespace baton::lines {
namespace {

table::Value value_of(const FieldValue& value) {
  return std::visit(Overloaded{[](std::string_view text) { return table::Value(table::Text{text}); },
                               [](auto scalar) { return table::Value(scalar); }},
                    value);
}

Status check_role(const pb::Column& column, bool is_tag) {
  const auto refuse = [&](const char* role) {
    return fail(Code::kInvalidArguments, "{} is a {} here, but {} in the table; give it another name",
                excerpt(column.name()), is_tag ? "tag" : "field", role);
  };
  if (column.role() == pb::Column::TIME_INDEX) return refuse("the time index");
  // Outside the key, a tag would let different series replace each other's rows.
  if (is_tag && column.role() != pb::Column::KEY) return refuse("a field");
  // A tag is always text, so only a field can fill a key column of another type.
  if (!is_tag && column.role() == pb::Column::KEY && column.type() == pb::STRING) return refuse("a tag");
  return {};
}

class TableEncoder {
 public:
  TableEncoder(table::SchemaPtr schema, std::int64_t now_ns)
      : batch_(std::move(schema), now_ns, table::MergeMode::kLastNonNull) {
    now_ = *table::floor_count(now_ns, batch_.schema().time_index().type);
  }

  table::Batch& batch() { return batch_; }

  Status add(const Point& point) {
    for (std::size_t i = 0; i < point.tags.size(); ++i)
      BATON_TRY(set(tags_, i, point.tags[i].key, table::Text{point.tags[i].value}));
    for (std::size_t i = 0; i < point.fields.size(); ++i)
      BATON_TRY(set(fields_, i, point.fields[i].key, value_of(point.fields[i].value)));
    const table::Schema& schema = batch_.schema();
    const auto [column, type] = schema.time_index();
    const Result<table::Value> time =
        point.time_ns ? table::convert_instant(*point.time_ns, type, schema.column(column).name())
                      : table::Value(now_);
    BATON_TRY(time);
    BATON_TRY(batch_.set(column, *time));
    return batch_.end_row();
  }

 private:
  // A writer repeats its keys in the same order, so the column that was last at `position` is tried first.
  Status set(std::vector<std::size_t>& recent, std::size_t position, std::string_view key,
             const table::Value& value) {
    const table::Schema& schema = batch_.schema();
    if (position == recent.size() || schema.column(recent[position]).name() != key) {
      const std::optional<std::size_t> column = schema.find(key);
      if (!column) return fail(Code::kColumnNotFound, "there is no column {}", excerpt(key));
      BATON_TRY(check_role(schema.column(*column), &recent == &tags_));
      if (position == recent.size()) recent.emplace_back();
      recent[position] = *column;
    }
    return batch_.set(recent[position], value);
  }

  table::Batch batch_;
  std::int64_t now_ = 0;  // In the time index's unit.
  std::vector<std::size_t> tags_;
  std::vector<std::size_t> fields_;
};

}  // namespace

Result<Encoded> encode(const Request& request, const FindSchema& find) {
  Encoded encoded;
  std::map<std::string, TableEncoder, std::less<>> tables;
  auto current = tables.end();
  std::size_t bytes = 0;
  BATON_TRY(for_each_point(request, [&](const Point& point) -> Status {
    if (current == tables.end() || current->first != point.measurement)
      current = tables.find(point.measurement);
    if (current == tables.end()) {
      BATON_TRY(check_table_count(tables.size() + 1));
      const std::string name(point.measurement);
      const Result<table::SchemaPtr> schema = find(name);
      BATON_TRY(schema);
      current = tables.try_emplace(name, *schema, request.now_ns).first;
    }
    TableEncoder& encoder = current->second;
    const std::size_t before = encoder.batch().bytes();
    BATON_TRY(encoder.add(point));
    ++encoded.points;
    // Defaults can make rows far larger than their lines.
    bytes += encoder.batch().bytes() - before;
    if (bytes <= table::kBatchBytes) return request.hold_rows ? request.hold_rows(bytes) : Status();
    return fail(Code::kInvalidArguments, "the rows are over the limit of {} MiB; send them in smaller parts",
                table::kBatchBytes / limits::kMiB);
  }));
  for (auto& [name, encoder] : tables)
    for (RegionWrite& write : encoder.batch().take()) encoded.writes.push_back(std::move(write));
  return encoded;
}

}  // namespace baton::lines
