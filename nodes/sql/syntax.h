// The pieces of grammar that several statements share. Errors go to the Tokens.
#pragma once

#include <string>
#include <string_view>

#include "nodes/table/tokens.h"

namespace baton::sql {

using table::Token;
using table::Tokens;

// A name without quotes means its lower case. If nothing has that name, it means itself as written.
struct Name {
  std::string folded;
  std::string written;

  static Name exactly(const std::string& name) { return {name, name}; }
};

struct TableName {
  Name database;  // Empty for the current one.
  Name table;
};

Name take_name(Tokens& tokens, std::string_view what);
// [greptime.]database
Name take_database_name(Tokens& tokens);
// [[greptime.]database.]table
TableName take_table_name(Tokens& tokens);
pb::DataType take_type(Tokens& tokens);
// now(), or CURRENT_TIMESTAMP with or without parentheses.
bool take_now(Tokens& tokens);
// The source up to the next comma or closing parenthesis that is outside any of its own, or to the
// statement's end. Its parentheses are balanced.
std::string_view take_expression(Tokens& tokens);

bool at_statement_end(const Tokens& tokens);
// Whether the statement has been read to its end without an error. Ask before it has any effect.
Status finish(Tokens& tokens);

inline bool starts_query(const Token& token) { return token.is_any({"SELECT", "WITH", "VALUES"}); }

}  // namespace baton::sql
