// Rows held in memory, which own their text. They count against the limit on queries' memory. One thread.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <span>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/table/value.h"

namespace baton::sql {

using Row = std::span<const table::Value>;

class RowSet {
 public:
  // Every row has the same width. One that finds no memory is left out, and status() fails from then on.
  void add(Row row);
  void add(std::initializer_list<table::Value> row) { add(Row(row.begin(), row.size())); }
  Status status() const;

  std::size_t size() const { return rows_.size(); }
  std::size_t bytes() const { return bytes_; }
  Row operator[](std::size_t index) const { return {rows_[index].get(), width_}; }

 private:
  struct Free {
    void operator()(table::Value* block) const;
  };

  std::vector<std::unique_ptr<table::Value, Free>> rows_;  // Each is its cells, then their bytes.
  std::size_t width_ = 0;
  std::size_t bytes_ = 0;
  bool complete_ = true;
};

// The error of a query that passes the limit of set_memory_limit().
Error out_of_memory();

}  // namespace baton::sql
