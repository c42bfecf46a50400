#include "nodes/table/batch.h"

#include <algorithm>

#include "nodes/ports/mutations.h"
#include "nodes/table/convert.h"
#include "nodes/table/row_codec.h"
#include "nodes/table/row_merge.h"
#include "nodes/table/text.h"

namespace baton::table {
namespace {

tl::unexpected<Error> too_large(std::string_view what, std::size_t limit) {
  return fail(Code::kInvalidArguments, "{} pass the limit of {} MiB; send fewer rows at a time", what,
              limit / limits::kMiB);
}

}  // namespace

Batch::Batch(SchemaPtr schema, Instant now, MergeMode usual)
    : schema_(std::move(schema)), defaults_(schema_->defaults()), writes_(schema_->partitions().size()) {
  for (std::size_t index = 0; index < schema_->size(); ++index) {
    const pb::Column& column = schema_->column(index);
    if (column.not_null() || column.role() == pb::Column::TIME_INDEX) required_.push_back(index);
    if (!column.defaults_to_now()) continue;
    if (const auto count = floor_count(now, column.type())) defaults_[index] = *count;
  }
  row_ = defaults_;
  if (merge_mode_of(schema_->definition(), usual) == MergeMode::kLastNonNull) prepare_to_merge();
}

void Batch::prepare_to_merge() {
  pb::Terms::Merge& merge = merge_.emplace();
  for (const Schema::Slot& field : schema_->fields()) {
    merge.mutable_types()->push_back(static_cast<char>(field.type));
    if (!is_null(defaults_[field.column])) is_set_.resize(schema_->size());
  }
  if (!is_set_.empty()) append_fields(*merge.mutable_defaults(), *schema_, schema_->defaults());
}

void Batch::note_defaulted() {
  const std::vector<Schema::Slot>& fields = schema_->fields();
  defaulted_.assign((fields.size() + 7) / 8, '\0');
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (!is_set_[fields[i].column]) set_bit(defaulted_, 0, i);
  }
  is_set_.assign(is_set_.size(), false);
}

void Batch::describe_put(std::optional<pb::Terms::Merge>& merge) const {
  if (!merge_) return;
  if (!merge) merge = merge_;
  if (!merge->partial()) merge->set_partial(!gives_every_field({fields_, defaulted_}));
  if (!defaulted_.empty()) *merge->mutable_defaulted() += defaulted_;
}

Status Batch::set(std::size_t column, const Value& value) {
  const pb::Column& target = schema_->column(column);
  const auto converted = convert(value, target.type(), target.name());
  BATON_TRY(converted);
  row_[column] = *converted;
  if (!is_set_.empty()) is_set_[column] = true;
  return {};
}

Result<Batch::Encoded> Batch::encode_row(bool key_only) {
  for (const std::size_t column : required_) {
    if (is_null(row_[column]) && !(key_only && schema_->column(column).role() == pb::Column::FIELD))
      return fail(Code::kInvalidArguments, "the column {} cannot be NULL; give it a value",
                  quote_name(excerpt(schema_->column(column).name())));
  }
  key_.clear();
  fields_.clear();
  append_key(key_, *schema_, row_);
  if (!key_only) append_fields(fields_, *schema_, row_);
  const std::uint32_t region_number = schema_->partitions().route(row_);
  if (!is_set_.empty()) note_defaulted();
  std::ranges::copy(defaults_, row_.begin());
  return Encoded{region_number, key_, fields_};
}

Status Batch::end_row() {
  const Result<Encoded> row = encode_row(/*key_only=*/false);
  BATON_TRY(row);
  if (const std::size_t size = key_.size() + fields_.size(); size > limits::kRowBytes)
    return fail(Code::kInvalidArguments, "a row of {} bytes passes the limit of {} MiB", size,
                limits::kRowBytes / limits::kMiB);
  describe_put(writes_[row->region_number].merge);
  return append(row->region_number, row->key, row->fields);
}

Status Batch::erase(std::uint32_t region_number, std::string_view key) {
  return append(region_number, key, std::nullopt);
}

Status Batch::append(std::uint32_t region_number, std::string_view key,
                     std::optional<std::string_view> fields) {
  BATON_CHECK(region_number < writes_.size());
  std::string& mutations = writes_[region_number].mutations;
  const std::size_t before = mutations.size();
  append_mutation(mutations, {key, fields});
  bytes_ += mutations.size() - before;
  ++rows_;
  if (mutations.size() > limits::kRegionWriteBytes)
    return too_large("the rows for one region", limits::kRegionWriteBytes);
  if (bytes_ > kBatchBytes) return too_large("the rows of one write", kBatchBytes);
  return {};
}

std::vector<RegionWrite> Batch::take() {
  std::vector<RegionWrite> writes;
  for (std::uint32_t number = 0; number < writes_.size(); ++number) {
    if (writes_[number].mutations.empty()) continue;
    writes.emplace_back(std::exchange(writes_[number], {})).region = schema_->region(number);
  }
  rows_ = 0;
  bytes_ = 0;
  return writes;
}

}  // namespace baton::table
