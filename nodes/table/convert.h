// Checked conversion of a value to a column's type. What does not fit is kInvalidArguments. Any thread.
#pragma once

#include <string_view>

#include "nodes/base/error.h"
#include "nodes/table/time_zone.h"
#include "nodes/table/timestamp.h"
#include "nodes/table/value.h"

namespace baton::table {

// The value as a column of `type` holds it. Errors name `column` and the value.
//
// NULL stays NULL. A number changes its kind only if it keeps its value; the one rounding is that of a real
// to FLOAT. NaN and the infinities are refused. Text must be UTF-8, and is also taken as VARBINARY or parsed
// as a timestamp. An integer for a timestamp is in the column's own unit.
Result<Value> convert(const Value& value, pb::DataType type, std::string_view column);

// The same for a value that SQL gave: an integer for a timestamp is read by instant_of_bare_integer(), and
// 0 and 1 are booleans.
Result<Value> convert_from_sql(const Value& value, pb::DataType type, std::string_view column);
// The same from a client in `zone`, which the text of a time is in unless it names its own.
Result<Value> convert_in_zone(const Value& value, pb::DataType type, std::string_view column,
                              const TimeZone& zone);

// `type` is a timestamp type.
Result<Value> convert_instant(Instant instant, pb::DataType type, std::string_view column);

// The FLOAT nearest to `real`, as the double that prints the same: 0.1 stays 0.1. Infinite past the range.
double round_to_float(double real);

}  // namespace baton::table
