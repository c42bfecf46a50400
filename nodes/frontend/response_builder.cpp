#include "nodes/frontend/response_builder.h"

#include "nodes/table/text.h"

namespace baton::frontend {
namespace {

constexpr std::size_t kResponseBytes = 256 << 10;

}  // namespace

ResponseBuilder::ResponseBuilder(Backend& backend, table::SchemaPtr schema, bool position_per_change,
                                 Send send)
    : backend_(backend),
      schema_(std::move(schema)),
      decoder_(std::in_place, *schema_),
      position_per_change_(position_per_change),
      send_(std::move(send)),
      position_{schema_->definition().id(), schema_->definition().create_time_us(),
                std::vector<Position>(schema_->partitions().size())} {
  show_columns();
}

Status ResponseBuilder::add(const Changes& item) {
  Position& place = position_.regions.at(item.region.value - schema_->region(0).value);
  for (const Change& change : item.changes) {
    const auto row = decode(change);
    BATON_TRY(row);
    pb::SubscribeResponse::Change& added = *response_.add_changes();
    added.set_region(item.region.value);
    added.set_op(change.value ? pb::SubscribeResponse::Change::PUT : pb::SubscribeResponse::Change::DELETE);
    added.set_snapshot(change.from_snapshot);
    for (const table::Value& value : *row) *added.add_values() = table::to_proto(value);
    place = change.after;
    has_news_ = true;
    if (position_per_change_) added.set_position(table::format_position(position_));
    bytes_ += added.ByteSizeLong();
    if (bytes_ >= kResponseBytes) BATON_TRY(send());
  }
  has_news_ = has_news_ || !has_sent_ || place != item.after;
  place = item.after;
  return {};
}

Status ResponseBuilder::send() {
  response_.set_position(table::format_position(position_));
  const bool sent = send_(response_);
  response_.Clear();
  bytes_ = 0;
  has_news_ = false;
  has_sent_ = true;
  if (!sent) return client_left();
  return {};
}

Result<std::span<const table::Value>> ResponseBuilder::decode(const Change& change) {
  const auto attempt = [&] {
    return change.value ? decoder_->decode(change.key, *change.value) : decoder_->decode_deleted(change.key);
  };
  auto row = attempt();
  if (!row || !decoder_->met_unknown_columns()) return row;
  // The cache has usually heard of them, which spares the metasrv a call for each subscriber.
  BATON_TRY(adopt(backend_.catalog().find(schema_->definition().database(), schema_->definition().name())));
  row = attempt();
  if (!row || !decoder_->met_unknown_columns()) return row;
  BATON_TRY(adopt(backend_.refresh(*schema_)));
  return attempt();
}

Status ResponseBuilder::adopt(const Result<table::SchemaPtr>& schema) {
  BATON_TRY(schema);
  if ((*schema)->definition().id() != position_.table_id) return table_dropped(*schema_);
  if ((*schema)->size() <= schema_->size()) return {};
  // All of a response's changes have the same columns.
  if (!response_.changes().empty()) BATON_TRY(send());
  decoder_.emplace(**schema);
  schema_ = *schema;
  show_columns();
  return {};
}

void ResponseBuilder::show_columns() { *response_.mutable_columns() = schema_->definition().columns(); }

tl::unexpected<Error> table_dropped(const table::Schema& schema) {
  return fail(Code::kTableNotFound, "the table {} has been dropped",
              table::quote_name(table::excerpt(schema.definition().name())));
}

}  // namespace baton::frontend
