// How values look inside SQLite. Any thread.
//
// A boolean is 0 or 1, and a timestamp is a count of its type's unit. SQLite has no integer above INT64_MAX,
// so those are "wide": text of exactly 20 digits, which sorts in order and above every other number. A
// value's type, which the translator works out, says which of these readings applies.
#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "nodes/table/value.h"

namespace baton::sql {

constexpr pb::DataType kUntyped = pb::DATA_TYPE_UNSPECIFIED;

std::string wide_text(std::uint64_t number);

inline bool has_bytes(const table::Value& value) {
  return std::holds_alternative<table::Text>(value) || std::holds_alternative<table::Binary>(value);
}

// The number that all of `text` spells in decimal, but for blanks around it.
std::optional<table::Value> number_in(std::string_view text);

// Of the kind that `type` holds, if that loses nothing; otherwise as it is.
table::Value as_kind_of(pb::DataType type, const table::Value& value);

// It points into SQLite's memory.
table::Value read_value(sqlite3_value* value, pb::DataType type = kUntyped);

void set_result(sqlite3_context* call, const table::Value& value);

}  // namespace baton::sql
