// The rows for one loop of a query's plan, which a join or a subquery can start many times. One thread.
//
// SQLite builds no index on a virtual table, so a join would read its inner table over the network once for
// each outer row. After a few starts this reads the table once more, into memory, and indexes it by the
// columns whose values vary. A table that does not fit is read each time.
#pragma once

#include <cstddef>
#include <memory>

#include "nodes/sql/row_source.h"

namespace baton::sql {

class LoopRows {
 public:
  LoopRows(Context& context, const Relation& relation) : context_(context), relation_(relation) {}

  // As open_rows().
  Result<std::unique_ptr<RowSource>> start(const table::Filter& filter);

 private:
  struct Copy;
  class CopiedRows;

  std::size_t starts_before_copy(const table::Filter& filter) const;
  Status make_copy(const table::Filter& filter);

  Context& context_;
  const Relation& relation_;
  std::size_t starts_ = 0;
  table::Filter constant_;  // What every start's filter has had.
  std::shared_ptr<const Copy> copy_;
  bool too_large_ = false;
};

}  // namespace baton::sql
