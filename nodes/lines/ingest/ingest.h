// Writes a request of line protocol. Blocks on the cluster; any thread.
//
// A measurement is a table, its tags are the key, and tables and columns are made as needed. The whole
// request is checked first: a bad line is refused by its number, and then no table, column or row has been
// made.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"

namespace baton::table {
class Catalog;
}

namespace baton::lines {

constexpr const char* kTimeIndex = "greptime_timestamp";
constexpr std::size_t kTablesPerRequest = 10'000;
constexpr std::size_t kNewColumnsPerRequest = 100'000;

struct Request {
  std::string_view text;
  std::string database;
  std::int64_t tick_ns = 1;  // From parse_precision().
  std::uint64_t first_line = 1;
  std::int64_t now_ns = 0;  // The time of each point that has none.
  // If set, it is told the size of the rows as they grow. It may wait, and its error ends the request.
  std::function<Status(std::size_t bytes)> hold_rows;
};

// Gives the number of points.
Result<std::uint64_t> ingest(table::Catalog& catalog, const Request& request);

}  // namespace baton::lines
