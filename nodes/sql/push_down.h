// Turns the constraints that SQLite offers a virtual table into a filter. SQLite still checks every row, so
// a filter may let too much by, but never too little.
#pragma once

#include <sqlite3.h>

#include <span>
#include <string>
#include <string_view>

#include "nodes/sql/context.h"

namespace baton::sql {

// Asks for the constraints that a filter can use, and estimates the cost. Returns a description of them.
std::string choose_constraints(const Relation& relation, sqlite3_index_info& offer);

// `chosen` is that description, and `values` are what SQLite then passes.
table::Filter make_filter(const Relation& relation, std::string_view chosen,
                          std::span<sqlite3_value*> values);

}  // namespace baton::sql
