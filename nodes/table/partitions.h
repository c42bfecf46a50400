// Which region holds a row. Immutable, so any thread.
//
// The rules are compiled to a tree with one level for each partition column, so routing is a binary search
// for each. NULL goes where the lowest value of its column's type goes.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/table/value_set.h"

namespace baton::table {

constexpr std::size_t kPartitionColumns = 16;

// The values that a scan wants, by column index. A column that is absent may hold anything, or NULL.
using Filter = std::map<std::size_t, ValueSet>;

class Partitions {
 public:
  // Refuses rules with a gap or an overlap, and gives a row that shows it.
  static Result<Partitions> compile(const pb::Table& table);

  std::size_t size() const { return size_; }
  // The region's number. `row` has a converted value for each column of the table.
  std::uint32_t route(std::span<const Value> row) const;
  // The numbers of the regions that can hold a row which passes `filter`, ascending.
  std::vector<std::uint32_t> prune(const Filter& filter) const;

 private:
  class Compiler;

  struct Node {
    std::vector<std::string> lows;        // Each child's lowest rank, ascending from that of the type.
    std::vector<std::uint32_t> children;  // Indexes of nodes; on the last level, region numbers.
  };

  void visit(std::size_t level, std::uint32_t index, const Filter& filter, std::vector<bool>& found) const;

  std::size_t size_ = 1;
  std::vector<std::size_t> columns_;
  std::vector<Node> nodes_;  // The root is the first.
};

}  // namespace baton::table
