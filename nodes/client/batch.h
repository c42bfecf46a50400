// Builds an atomic batch of puts and deletes in one region of a table. Plain values.
//
//   ConditionalBatch("counters").if_equal({{"id", 7}, {"ts", 0}}, {{"n", 41}}).put({{"id", 7}, {"ts", 0},
//   {"n", 42}})
#pragma once

#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "baton/v1/frontend.pb.h"
#include "nodes/base/ids.h"
#include "nodes/client/lock.h"

namespace baton {

// For a VARBINARY that is not UTF-8.
struct Bytes {
  std::string bytes;
};

// Takes nullptr for NULL, a bool, a number, text, Bytes, or a value that a query gave.
template <class T>
pb::Value make_value(const T& given) {
  pb::Value value;
  if constexpr (std::is_same_v<T, pb::Value>) {
    value = given;
  } else if constexpr (std::is_same_v<T, bool>) {
    value.set_boolean(given);
  } else if constexpr (std::is_floating_point_v<T>) {
    value.set_real(given);
  } else if constexpr (std::is_signed_v<T>) {
    value.set_integer(given);
  } else if constexpr (std::is_unsigned_v<T>) {
    value.set_unsigned_integer(given);
  } else if constexpr (std::is_same_v<T, Bytes>) {
    value.set_binary(given.bytes);
  } else if constexpr (!std::is_null_pointer_v<T>) {
    value.set_text(std::string(given));
  }
  return value;
}

// Its value converts as a constant in SQL does, so an integer for a timestamp is in milliseconds.
struct Cell {
  template <class T>
  Cell(std::string name, const T& given) : column(std::move(name)), value(make_value(given)) {}

  std::string column;
  pb::Value value;
};
using Cells = std::vector<Cell>;

// A `key` has the row's key columns and its time index. A column that is left out has its default.
class ConditionalBatch {
 public:
  explicit ConditionalBatch(std::string table, std::string database = "");

  ConditionalBatch& put(const Cells& row);
  ConditionalBatch& erase(const Cells& key);

  // These three are numbered from 0 in the order of the calls, and tested before anything is written.
  ConditionalBatch& if_absent(const Cells& key);
  ConditionalBatch& if_exists(const Cells& key);
  ConditionalBatch& if_equal(const Cells& key, const Cells& values);  // NULL equals NULL.

  // The batch fails with kStaleToken unless the lock is still held with that token.
  ConditionalBatch& under(const HeldLock& lock);

  const pb::BatchRequest& request() const { return request_; }

 private:
  pb::BatchRequest request_;
};

struct BatchOutcome {
  bool applied = false;
  std::size_t failed_condition = 0;  // If it was not: the first that does not hold.
};

pb::LockToken token_of(const HeldLock& lock);

}  // namespace baton
