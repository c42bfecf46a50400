// A subscriber's place in a whole table, and the text that users save it as. Any thread.
//
// The text is "p1_" and then, in URL-safe base64: the table's id and creation time; for each region its
// entry, its index, and its snapshot key's size + 1 or else 0, with the key; and a CRC-32. The numbers are
// varints.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/router/changes.h"

namespace baton::table {

struct TablePosition {
  std::int64_t table_id = 0;
  std::int64_t create_time_us = 0;  // Another cluster has tables with the same ids.
  std::vector<Position> regions;    // By number.

  bool operator==(const TablePosition&) const = default;
};

std::string format_position(const TablePosition& position);
// Fails with kBadPosition.
Result<TablePosition> parse_position(std::string_view text);

}  // namespace baton::table
