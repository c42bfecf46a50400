// Streams the rows of a relation. One thread.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "nodes/sql/context.h"

namespace baton::sql {

class RowSource {
 public:
  virtual ~RowSource() = default;

  // Moves to the first row, or to the next. False at the end.
  virtual Result<bool> next() = 0;
  // These two live until the next move.
  virtual Row row() const = 0;
  // Tells this row from the relation's others.
  virtual table::Value identity() = 0;
};

// Gives every row that passes the filter, and perhaps others. A stored table is read a page at a time.
std::unique_ptr<RowSource> open_rows(Context& context, const Relation& relation, const table::Filter& filter);

// The hidden column that holds a row's identity. No column of a table can have this name.
const std::string& identity_column();
// The region number and the key, from the identity of a stored row.
std::pair<std::uint32_t, std::string_view> split_identity(std::string_view identity);

}  // namespace baton::sql
