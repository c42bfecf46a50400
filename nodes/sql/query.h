// Runs a SELECT, and streams its rows. One thread.
#pragma once

#include <string_view>

#include "nodes/sql/context.h"

namespace baton::sql {

// Takes the query off `tokens`, up to the statement's end.
Status run_query(Context& context, Tokens& tokens, Sink& sink);
Status run_query(Context& context, std::string_view query, Sink& sink);

}  // namespace baton::sql
