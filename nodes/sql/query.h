// Runs a SELECT, and streams its rows. One thread.
#pragma once

#include <span>
#include <string_view>

#include "nodes/sql/context.h"

namespace baton::sql {

// Takes the query off `tokens`, up to the statement's end. `wanted` is as for translate().
Status run_query(Context& context, Tokens& tokens, Sink& sink, std::span<const pb::DataType> wanted = {});
Status run_query(Context& context, std::string_view query, Sink& sink,
                 std::span<const pb::DataType> wanted = {});
// Gives the context's sink only the header. It reads no row and calls no function.
Status describe_query(Context& context, std::string_view query);

}  // namespace baton::sql
