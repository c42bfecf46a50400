#include "nodes/sql/row_set.h"

#include <sqlite3.h>

#include <algorithm>

#include "nodes/base/limits.h"

namespace baton::sql {
namespace {

bool has_bytes(const table::Value& value) {
  return std::holds_alternative<table::Text>(value) || std::holds_alternative<table::Binary>(value);
}

}  // namespace

void RowSet::Free::operator()(table::Value* block) const { sqlite3_free(block); }

void RowSet::add(Row row) {
  BATON_CHECK(rows_.empty() || row.size() == width_);
  width_ = row.size();
  std::size_t size = row.size_bytes();
  for (const table::Value& value : row) size += has_bytes(value) ? table::bytes_of(value).size() : 0;
  auto* cells = static_cast<table::Value*>(sqlite3_malloc64(size));
  if (cells == nullptr) {
    complete_ = false;
    return;
  }
  rows_.emplace_back(cells);
  bytes_ += size;
  auto* next = reinterpret_cast<char*>(std::uninitialized_copy(row.begin(), row.end(), cells));
  const auto keep = [&](std::string_view& bytes) {
    const char* start = next;
    next = std::ranges::copy(bytes, next).out;
    bytes = {start, bytes.size()};
  };
  for (table::Value& cell : std::span(cells, width_)) {
    if (auto* text = std::get_if<table::Text>(&cell)) keep(text->bytes);
    if (auto* binary = std::get_if<table::Binary>(&cell)) keep(binary->bytes);
  }
}

Status RowSet::status() const { return complete_ ? Status() : fail(out_of_memory()); }

Error out_of_memory() {
  return {Code::kInvalidArguments,
          fmt::format("the query passes the limit of {} MiB of memory, which all running queries share; "
                      "filter it further, give it a LIMIT, or raise --max-query-bytes",
                      static_cast<std::size_t>(sqlite3_hard_heap_limit64(-1)) / limits::kMiB)};
}

}  // namespace baton::sql
