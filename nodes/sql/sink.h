// Where a script's results go, as they are made. Called only on the thread that runs the script.
//
// Each statement gives affected_rows(), or header(), any number of row() and end_rows(). A statement that
// fails can stop anywhere in that sequence. An error from any call stops the script, which returns it.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "nodes/base/error.h"
#include "nodes/table/value.h"

namespace baton::sql {

struct ResultColumn {
  std::string name;
  pb::DataType type = pb::STRING;
};

class Sink {
 public:
  virtual ~Sink() = default;

  virtual Status affected_rows(std::uint64_t count) = 0;
  virtual Status header(std::span<const ResultColumn> columns) = 0;
  // The values live until this returns. Text is valid UTF-8, and a real can be infinite. Each is NULL or of
  // its column's kind (see table/value.h), unless an expression changes its kind far into a result.
  virtual Status row(std::span<const table::Value> values) = 0;
  virtual Status end_rows() { return {}; }

  // Called often while a statement works, rows or no rows. Fail here to interrupt it: when the client has
  // gone, or the server is stopping.
  virtual Status keep_going() { return {}; }
  // Told the size of a write's rows as they grow, and zero once they have been written. It may wait for room.
  virtual Status hold_rows(std::size_t /*bytes*/) { return {}; }
};

}  // namespace baton::sql
