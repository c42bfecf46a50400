// Tests whether some of a stored row's fields have given values, where no schema is at hand. Any thread.
//
// A test is its version, and then for each field up to the last that it tests: a byte for the type, a byte of
// flags, and the wanted value as a row holds it, unless there is none or it is NULL.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>

#include "nodes/table/schema.h"

namespace baton::table {

// `wanted` has converted values, by the indexes of columns that are fields. The test is right for rows of
// older and newer versions of the table too.
std::string make_row_test(const Schema& schema, const std::map<std::size_t, Value>& wanted);

// NULL equals NULL. False if what it reads of either argument is malformed.
bool row_passes(std::string_view value, std::string_view test);

}  // namespace baton::table
