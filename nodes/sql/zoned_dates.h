// SQLite's date functions, for a client that is not in UTC. On the connection's thread.
//
// Text with no zone is read on the client's clocks, and answers are given on them. Numbers, and the answers
// of unixepoch, julianday, %s and %J, are the same everywhere. A modifier in hours or less moves the instant,
// and any other moves the clock. After 'utc' the clocks are those of UTC, until 'localtime'.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "nodes/table/tokens.h"

namespace baton::sql {

class Connection;

bool is_date_function(const table::Token& name);

// `function` is such a name in lower case. `type` is that of the argument which is the time, if it is known.
// The result may point into `text`.
Result<table::Value> call_in_zone(Connection& connection, std::string_view function, pb::DataType type,
                                  std::span<const table::Value> arguments, std::string& text);

}  // namespace baton::sql
