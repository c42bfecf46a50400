// One partition rule, as the set of rows that it admits. Any thread.
//
// A rule compares partition columns with constants (=, <>, <, <=, >, >=, IN, BETWEEN), under AND, OR, NOT
// and parentheses.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/table/conventions.h"
#include "nodes/table/value_set.h"

namespace baton::table {

// The rows whose every partition column is in its set. No set is empty.
using Box = std::vector<ValueSet>;

// The rule admits the union of the boxes, which may overlap. The table's partition columns exist.
Result<std::vector<Box>> parse_partition_rule(std::string_view rule, const pb::Table& table);

// A rule is stored as text, which every node reads in UTC and with no hex that adapts. This respells a
// client's constants to mean the same there.
Result<std::string> rule_to_store(std::string_view rule, const pb::Table& table, const Conventions& client);
// The other way: a stored rule, which means the same if a client in `zone` sends it back.
Result<std::string> rule_to_show(std::string_view rule, const pb::Table& table, const TimeZone& zone);

}  // namespace baton::table
