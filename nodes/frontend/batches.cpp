#include "nodes/frontend/batches.h"

#include <map>

#include "nodes/client/protocol.h"
#include "nodes/frontend/terms.h"
#include "nodes/ports/mutations.h"
#include "nodes/table/batch.h"
#include "nodes/table/condition.h"
#include "nodes/table/convert.h"
#include "nodes/table/text.h"

namespace baton::frontend {
namespace {

using Cells = google::protobuf::RepeatedPtrField<pb::BatchRequest::Cell>;
using Values = std::map<std::size_t, table::Value>;  // By column.

std::string shown(std::string_view name) { return table::quote_name(table::excerpt(name)); }

class Encoder {
 public:
  Encoder(Backend& backend, table::SchemaPtr schema)
      : backend_(backend),
        rows_(std::move(schema),
              std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count()) {}

  Result<ConditionalWrite> encode(const pb::BatchRequest& request) && {
    BATON_TRY(set_id(request.id(), write_));
    BATON_TRY(add_each("mutation", request.mutations()));
    BATON_TRY(add_each("condition", request.conditions()));
    BATON_TRY(add_each("lock", request.locks()));
    if (!region_)
      return fail(Code::kInvalidArguments, "the batch is empty; give it a mutation, a condition or a lock");
    if (write_.write.mutations().size() + write_.terms.ByteSizeLong() > limits::kBatchBytes)
      return batch_too_large();
    write_.region = *region_;
    if (merge_) *write_.terms.mutable_merge() = std::move(*merge_);
    return std::move(write_);
  }

  Result<RowKey> key_of(const Cells& cells) && {
    return encode_row(cells, /*key_only=*/true).map([this](const auto& row) {
      return RowKey{*region_, std::string(row.key)};
    });
  }

 private:
  template <class Parts>
  Status add_each(std::string_view noun, const Parts& parts) {
    for (int index = 0; index < parts.size(); ++index) {
      if (const Status added = add(parts[index]); !added)
        return fail(added.error().code, "{} {}: {}", noun, index, added.error().message);
      // Defaults can make a small request encode to any size.
      if (write_.write.mutations().size() + terms_bytes_ > limits::kBatchBytes) return batch_too_large();
    }
    return {};
  }

  Status add(const pb::BatchRequest::Mutation& mutation) {
    const auto row = encode_row(mutation.row(), mutation.is_delete());
    BATON_TRY(row);
    append_mutation(*write_.write.mutable_mutations(),
                    {row->key, mutation.is_delete() ? std::nullopt : std::optional(row->fields)});
    if (!mutation.is_delete()) rows_.describe_put(merge_);
    return {};
  }

  Status add(const pb::BatchRequest::Condition& condition) {
    if (condition.absent() && !condition.equal().empty())
      return fail(Code::kInvalidArguments, "a row that must be absent has no values to compare");
    const auto row = encode_row(condition.key(), /*key_only=*/true);
    BATON_TRY(row);
    const auto wanted = values_of(condition.equal());
    BATON_TRY(wanted);
    for (const auto& [column, value] : *wanted) {
      if (schema().column(column).role() != pb::Column::FIELD)
        return fail(Code::kInvalidArguments, "the column {} identifies the row, so it belongs in the key",
                    shown(schema().column(column).name()));
    }
    pb::Terms::Condition& added = *write_.terms.add_conditions();
    added.set_key(std::string(row->key));
    added.set_absent(condition.absent());
    if (!wanted->empty()) added.set_test(table::make_row_test(schema(), *wanted));
    terms_bytes_ += added.ByteSizeLong();
    return {};
  }

  Status add(const pb::LockToken& held) {
    const auto region = add_fence(backend_, held, write_);
    BATON_TRY(region);
    terms_bytes_ += held.lock().name().size();
    if (!region_ && table_id_of(*region) != schema().definition().id())
      return fail(Code::kInvalidArguments, "region {} is not of the table {}", region->value,
                  shown(schema().definition().name()));
    return confine_to(*region);
  }

  Result<table::Batch::Encoded> encode_row(const Cells& cells, bool key_only) {
    const auto values = values_of(cells);
    BATON_TRY(values);
    if (key_only) BATON_TRY(check_is_key(*values));
    for (const auto& [column, value] : *values) BATON_TRY(rows_.set(column, value));
    auto row = rows_.encode_row(key_only);
    BATON_TRY(row);
    BATON_TRY(confine_to(schema().region(row->region_number)));
    return row;
  }

  Status check_is_key(const Values& values) const {
    for (std::size_t index = 0; index < schema().size(); ++index) {
      const pb::Column& column = schema().column(index);
      const bool is_field = column.role() == pb::Column::FIELD;
      if (is_field && values.contains(index))
        return fail(Code::kInvalidArguments, "the column {} is not part of the key or the time index",
                    shown(column.name()));
      if (!is_field && column.defaults_to_now() && !values.contains(index))
        return fail(Code::kInvalidArguments, "the column {} identifies the row; give it a value",
                    shown(column.name()));
    }
    return {};
  }

  Result<Values> values_of(const Cells& cells) const {
    Values values;
    for (const pb::BatchRequest::Cell& cell : cells) {
      const auto index = find_column(schema(), cell.column());
      BATON_TRY(index);
      const pb::Column& column = schema().column(*index);
      const auto value = table::convert_from_sql(table::view_of(cell.value()), column.type(), column.name());
      BATON_TRY(value);
      if (!values.emplace(*index, *value).second) return listed_twice(schema(), *index);
    }
    return values;
  }

  Status confine_to(RegionId region) {
    if (region_ && *region_ != region)
      return fail(
          Code::kInvalidArguments,
          "it is in region {}, and what comes before it in region {}; a batch's rows, conditions and locks "
          "must be in one region",
          region.value, region_->value);
    region_ = region;
    return {};
  }

  const table::Schema& schema() const { return rows_.schema(); }

  Backend& backend_;
  table::Batch rows_;
  ConditionalWrite write_;
  std::optional<pb::Terms::Merge> merge_;
  std::optional<RegionId> region_;
  std::size_t terms_bytes_ = 0;  // A lower bound.
};

Result<pb::Outcome> write_with(Backend& backend, const table::SchemaPtr& schema,
                               const pb::BatchRequest& request) {
  auto write = encode_batch(backend, schema, request);
  BATON_TRY(write);
  return submit(backend, *std::move(write));
}

}  // namespace

Result<pb::BatchResponse> write_batch(Backend& backend, const pb::BatchRequest& request) {
  const auto schema = backend.find_table(request.database(), request.table());
  BATON_TRY(schema);
  auto outcome = write_with(backend, *schema, request);
  if (!outcome && may_be_stale(outcome.error())) {
    const auto fresh = backend.refresh(**schema);
    BATON_TRY(fresh);
    if (*fresh != *schema) outcome = write_with(backend, *fresh, request);
  }
  return outcome.map(response_for);
}

Result<ConditionalWrite> encode_batch(Backend& backend, table::SchemaPtr schema,
                                      const pb::BatchRequest& request) {
  return Encoder(backend, std::move(schema)).encode(request);
}

pb::BatchResponse response_for(const pb::Outcome& outcome) {
  pb::BatchResponse response;
  response.set_applied(outcome.kind() == pb::Outcome::DONE);
  response.set_failed_condition(outcome.index());
  return response;
}

bool may_be_stale(const Error& error) {
  return error.code == Code::kColumnNotFound || error.code == Code::kRegionNotFound;
}

Result<RowKey> encode_key(Backend& backend, table::SchemaPtr schema, const Cells& cells) {
  return Encoder(backend, std::move(schema)).key_of(cells);
}

Result<std::size_t> find_column(const table::Schema& schema, const std::string& name) {
  if (const auto index = schema.find_ignoring_case(name)) return *index;
  return fail(Code::kColumnNotFound, "the table {} has no column {}", shown(schema.definition().name()),
              shown(name));
}

tl::unexpected<Error> listed_twice(const table::Schema& schema, std::size_t column) {
  return fail(Code::kInvalidArguments, "the column {} is listed twice", shown(schema.column(column).name()));
}

}  // namespace baton::frontend
