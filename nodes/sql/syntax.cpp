#include "nodes/sql/syntax.h"

#include "nodes/base/names.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

void check_catalog(Tokens& tokens, const Name& catalog) {
  if (catalog.folded != kCatalog)
    tokens.refuse(Code::kDatabaseNotFound, "there is no catalog {}; the only one is {}",
                  table::quote_name(table::excerpt(catalog.folded)), kCatalog);
}

}  // namespace

Name take_name(Tokens& tokens, std::string_view what) {
  const Token token = tokens.peek();
  std::string folded = tokens.name(what);
  if (folded.empty()) tokens.refuse(Code::kInvalidArguments, "{} cannot be empty", what);
  std::string written = token.kind == Token::kWord ? std::string(token.text) : folded;
  return {std::move(folded), std::move(written)};
}

Name take_database_name(Tokens& tokens) {
  Name first = take_name(tokens, "a database name");
  if (!tokens.take(".")) return first;
  check_catalog(tokens, first);
  return take_name(tokens, "a database name");
}

TableName take_table_name(Tokens& tokens) {
  TableName name{.table = take_name(tokens, "a table name")};
  for (int dots = 0; dots < 2 && tokens.take("."); ++dots) {
    if (dots == 1) check_catalog(tokens, name.database);
    name.database = std::exchange(name.table, take_name(tokens, "a table name"));
  }
  return name;
}

pb::DataType take_type(Tokens& tokens) {
  if (tokens.peek().kind != Token::kWord) tokens.expected("a type");
  const Token first = tokens.next();
  std::string spelling(first.text);
  if (tokens.take("PRECISION")) spelling += " PRECISION";
  if (tokens.take("(")) {
    if (tokens.peek().kind != Token::kNumber) tokens.expected("a number");
    const Token size = tokens.next();
    tokens.expect(")");
    // A length, or MySQL's display width, says nothing here.
    const auto plain = table::type_named(spelling);
    if (!plain || !(table::is_bytes(*plain) || table::is_signed(*plain)))
      spelling += fmt::format("({})", size.text);
  }
  if (tokens.take("UNSIGNED")) spelling += " UNSIGNED";
  const auto type = table::type_named(spelling);
  if (!type)
    tokens.refuse(Code::kInvalidArguments,
                  "there is no type {}; use BOOLEAN, TINYINT, SMALLINT, INT or BIGINT (each also UNSIGNED), "
                  "FLOAT, DOUBLE, STRING, VARBINARY, or TIMESTAMP(0, 3, 6 or 9)",
                  table::excerpt(spelling));
  return type.value_or(pb::STRING);
}

bool take_now(Tokens& tokens) {
  return tokens.take("NOW ( )") || tokens.take("CURRENT_TIMESTAMP ( )") || tokens.take("CURRENT_TIMESTAMP");
}

std::string_view take_expression(Tokens& tokens) {
  const Token first = tokens.peek();
  if (at_statement_end(tokens) || first.is_any({",", ")"}) || starts_query(first))
    tokens.expected("an expression");
  std::size_t depth = 0;
  while (!at_statement_end(tokens) && (depth > 0 || !tokens.peek().is_any({",", ")"}))) {
    const Token token = tokens.next();
    if (token.is("(")) ++depth;
    if (token.is(")")) --depth;
  }
  if (depth > 0) tokens.expected("')'");
  return tokens.since(first);
}

bool at_statement_end(const Tokens& tokens) { return tokens.at_end() || tokens.at(";"); }

Status finish(Tokens& tokens) {
  if (!at_statement_end(tokens)) tokens.expected("the end of the statement");
  return tokens.status();
}

}  // namespace baton::sql
