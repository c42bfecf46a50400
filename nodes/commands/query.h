// Runs SQL on a frontend as if it ran here.
#pragma once

#include <string>

#include "nodes/client/client.h"
#include "nodes/sql/sink.h"

namespace baton::commands {

// Streams the results to `sink`, and calls keep_going() after each part. end_rows() is called once, at the
// end of a success. A USE changes `database`.
Status query(Client& client, std::string statements, std::string& database, sql::Sink& sink);

}  // namespace baton::commands
