// Runs SQL on a frontend as if it ran here.
#pragma once

#include <string>

#include "nodes/client/client.h"
#include "nodes/sql/sink.h"
#include "nodes/table/time_zone.h"

namespace baton::commands {

// What USE and SET leave for later statements.
struct SqlState {
  std::string database;
  ReadFrom read_from = ReadFrom::kLeader;
  table::TimeZone time_zone;
};

// Streams the results to `sink`, and calls keep_going() after each part. end_rows() is called once, at the
// end of a success.
Status query(Client& client, std::string statements, SqlState& state, sql::Sink& sink);

}  // namespace baton::commands
