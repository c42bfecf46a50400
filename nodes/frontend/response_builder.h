// Turns the changes of a table's regions into a subscription's responses, and keeps its position. One thread.
#pragma once

#include <functional>
#include <optional>

#include "baton/v1/frontend.pb.h"
#include "nodes/frontend/backend.h"
#include "nodes/table/position.h"
#include "nodes/table/row_codec.h"

namespace baton::frontend {

class ResponseBuilder {
 public:
  using Send = std::function<bool(const pb::SubscribeResponse&)>;

  ResponseBuilder(Backend& backend, table::SchemaPtr schema, bool position_per_change, Send send);

  // Sends a response whenever one is full, so give each region's starting position before any change.
  Status add(const Changes& item);
  // Whether the position has moved since the last response.
  bool has_news() const { return has_news_; }
  Status send();

 private:
  Result<std::span<const table::Value>> decode(const Change& change);
  Status adopt(const Result<table::SchemaPtr>& schema);
  void show_columns();

  Backend& backend_;
  table::SchemaPtr schema_;
  std::optional<table::RowDecoder> decoder_;
  const bool position_per_change_;
  const Send send_;
  table::TablePosition position_;
  pb::SubscribeResponse response_;
  std::size_t bytes_ = 0;
  bool has_news_ = false;
  bool has_sent_ = false;
};

tl::unexpected<Error> table_dropped(const table::Schema& schema);

}  // namespace baton::frontend
