// Translates a query to SQLite's dialect. One thread.
//
// SQLite knows neither databases nor timestamps nor unsigned integers, and would compare a timestamp with
// '2024-01-02' as a number with text. So this resolves the names of tables, works out each expression's type
// where it can, and converts where two types meet. It edits the text; whatever it does not know passes
// through, and SQLite judges the syntax.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "nodes/sql/context.h"

namespace baton::sql {

struct Translation {
  std::string sql;
  std::vector<pb::Value> parameters;  // Reals and text, for each ? in order.
  std::vector<Relation> relations;
  std::vector<ResultColumn> columns;  // A type that is not known is unspecified.
};

// Takes the query off `tokens`, up to the statement's end. `wanted` has the types of the columns that its
// result will be stored in, if any.
Result<Translation> translate(Context& context, Tokens& tokens, std::span<const pb::DataType> wanted = {});

}  // namespace baton::sql
