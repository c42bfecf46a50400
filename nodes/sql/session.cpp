#include "nodes/sql/session.h"

#include <absl/strings/ascii.h>

#include <array>

#include "nodes/base/limits.h"
#include "nodes/base/names.h"
#include "nodes/sql/query.h"
#include "nodes/sql/statements.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using security::Role;

struct Statement {
  std::string_view keywords;
  Status (*run)(Context&, Tokens&);
  Role role = Role::kAdmin;
};

constexpr auto kStatements = std::to_array<Statement>({
    {"INSERT", run_insert, Role::kWrite},
    {"DELETE", run_delete, Role::kWrite},
    {"ADMIN", run_admin, Role::kRead},  // Each function names its own.
    {"CREATE TABLE", run_create_table, Role::kWrite},
    {"CREATE DATABASE", run_create_database, Role::kAdmin},
    {"CREATE SCHEMA", run_create_database, Role::kAdmin},
    {"ALTER TABLE", run_alter_table, Role::kWrite},
    {"DROP TABLE", run_drop_table, Role::kAdmin},
    {"SHOW", run_show, Role::kRead},
    {"DESCRIBE", run_describe, Role::kRead},
    {"DESC", run_describe, Role::kRead},
});

Status refuse_statement(Tokens& tokens) {
  const Token first = tokens.peek();
  std::string words = absl::AsciiStrToUpper(table::excerpt(first.text));
  if (first.is_any({"UPDATE", "REPLACE"}))
    return fail(Code::kUnsupported, "{} is not supported; INSERT the row again, which replaces it", words);
  if (first.is_any({"BEGIN", "START", "COMMIT", "END", "ROLLBACK", "SAVEPOINT", "RELEASE"}))
    return fail(Code::kUnsupported, "transactions are not supported; a statement is atomic within a region");
  if (first.is_any({"CREATE", "DROP", "ALTER"}) && tokens.peek_second().kind == Token::kWord) {
    words += " " + absl::AsciiStrToUpper(table::excerpt(tokens.peek_second().text));
  } else if (!first.is_any({"ANALYZE", "ATTACH", "COPY", "DETACH", "EXPLAIN", "PRAGMA", "REINDEX", "TRUNCATE",
                            "VACUUM"})) {
    tokens.expected("SELECT, INSERT, DELETE, CREATE, ALTER, DROP, ADMIN, SHOW, DESCRIBE, SET or USE");
    return tokens.status();
  }
  return fail(Code::kUnsupported, "{} is not supported", words);
}

Status run_use(Context& context, Tokens& tokens, std::string& current) {
  const Name name = take_database_name(tokens);
  BATON_TRY(finish(tokens));
  auto database = context.find_database(name);
  BATON_TRY(database);
  current = std::move(*database);
  return context.sink().affected_rows(0);
}

Status set_time_zone(Context& context, Tokens& tokens, Session& session) {
  if (!tokens.take("TO")) tokens.take("=");
  std::string name = "UTC";
  if (!tokens.take("DEFAULT"))
    name =
        tokens.peek().kind == Token::kText ? tokens.next().content() : tokens.name("a time zone in quotes");
  BATON_TRY(finish(tokens));
  BATON_TRY(session.set_time_zone(name));
  return context.sink().affected_rows(0);
}

Status run_set(Context& context, Tokens& tokens, Session& session) {
  tokens.take("SESSION");
  if (tokens.take("time_zone") || tokens.take("timezone") || tokens.take("TIME ZONE"))
    return set_time_zone(context, tokens, session);
  if (!tokens.take("read_preference"))
    return fail(Code::kUnsupported, "SET is not supported, except for read_preference and time_zone");
  if (!tokens.take("TO")) tokens.expect("=");
  const std::string preference =
      tokens.peek().kind == Token::kText ? tokens.next().content() : tokens.name("'leader' or 'follower'");
  BATON_TRY(finish(tokens));
  BATON_TRY(session.set_read_preference(preference));
  return context.sink().affected_rows(0);
}

Status check_text(std::string_view script) {
  if (script.size() > limits::kRequestBytes)
    return fail(Code::kInvalidArguments, "the request passes the limit of {} MiB",
                limits::kRequestBytes / limits::kMiB);
  if (!table::is_utf8(script))
    return fail(Code::kInvalidArguments, "SQL must be UTF-8; write other bytes as X'00ff'");
  return {};
}

// Looking a database up answers nobody.
class NoSink final : public Sink {
  Status affected_rows(std::uint64_t /*count*/) override { return {}; }
  Status header(std::span<const ResultColumn> /*columns*/) override { return {}; }
  Status row(Row /*values*/) override { return {}; }
};

}  // namespace

Session::Session(table::Catalog& catalog, SessionOptions options)
    : catalog_(catalog), options_(std::move(options)), database_(kDefaultDatabase) {}

Status Session::use(std::string_view database) {
  if (database.empty()) {
    database_ = kDefaultDatabase;
    return {};
  }
  NoSink nobody;
  Context context(catalog_, options_, database_, nobody);
  auto found = context.find_database(Name::exactly(std::string(database)));
  if (const std::string prefix = fmt::format("{}-", kCatalog);
      !found && database.starts_with(prefix) && database.size() > prefix.size())
    found = context.find_database(Name::exactly(std::string(database.substr(prefix.size()))));
  BATON_TRY(found);
  database_ = std::move(*found);
  return {};
}

Status Session::set_read_preference(std::string_view preference) {
  const bool follower = table::same_ignoring_case(preference, "follower");
  if (!follower && !table::same_ignoring_case(preference, "leader"))
    return fail(Code::kInvalidArguments, "the read preference is 'leader' or 'follower', not {}",
                table::describe(table::Text{preference}));
  options_.from_follower = follower;
  return {};
}

Status Session::set_time_zone(std::string_view name) {
  auto zone = table::TimeZone::named(name);
  BATON_TRY(zone);
  options_.time_zone = *std::move(zone);
  return {};
}

Status Session::run_statement(Context& context, Tokens& tokens) {
  if (starts_query(tokens.peek())) return run_query(context, tokens, context.sink());
  for (const Statement& statement : kStatements) {
    if (!tokens.take(statement.keywords)) continue;
    BATON_TRY(require(options_.role, statement.role, statement.keywords));
    return statement.run(context, tokens);
  }
  if (tokens.take("SET")) return run_set(context, tokens, *this);
  return tokens.take("USE") ? run_use(context, tokens, database_) : refuse_statement(tokens);
}

Status Session::describe(std::string_view statement, Sink& sink) {
  BATON_TRY(check_text(statement));
  if (!starts_query(Tokens(statement).peek())) return {};
  Context context(catalog_, options_, database_, sink);
  Status outcome = describe_query(context, statement);
  if (outcome || !context.should_rerun(outcome.error())) return outcome;
  Context again(catalog_, options_, database_, sink);
  return describe_query(again, statement);
}

Status Session::run(std::string_view script, Sink& sink) {
  BATON_TRY(check_text(script));
  Tokens tokens(script);
  for (bool first = true;; first = false) {
    while (tokens.at(";")) tokens.next();
    if (tokens.at_end()) return tokens.status();
    if (!first) BATON_TRY(sink.keep_going());

    const Tokens start = tokens;
    Context context(catalog_, options_, database_, sink);
    Status outcome = run_statement(context, tokens);
    if (!outcome && context.should_rerun(outcome.error())) {
      tokens = start;
      Context again(catalog_, options_, database_, sink);
      outcome = run_statement(again, tokens);
    }
    BATON_TRY(outcome);
  }
}

}  // namespace baton::sql
