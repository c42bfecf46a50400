// What makes a table definition valid. The metasrv stores what it is given, so check first. Any thread.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/table/types.h"

namespace baton::table {

constexpr std::size_t kNameBytes = 255;

// A name is 1 to kNameBytes bytes of UTF-8, with any character but U+0000. `what` is "table", "column"...
Status check_name(std::string_view what, std::string_view name);

// Checks names, limits, roles, defaults and partition rules. There is exactly one time index, and `key`
// lists exactly the columns whose role is KEY. No two columns' names differ only in ASCII letter case.
Status check_definition(const pb::Table& table);

// Checks that `columns` can be appended to `table`. A name that is taken is kColumnExists.
Status check_added_columns(const pb::Table& table, std::span<const pb::Column> columns);

}  // namespace baton::table
