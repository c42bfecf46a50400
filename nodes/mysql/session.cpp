#include "nodes/mysql/session.h"

#include <algorithm>

#include "nodes/mysql/wire.h"
#include "nodes/sql/syntax.h"
#include "nodes/table/text.h"

namespace baton::mysql {
namespace {

using table::Token;
using table::Tokens;

struct HeaderSink final : sql::Sink {
  Status affected_rows(std::uint64_t /*count*/) override { return {}; }
  Status header(std::span<const sql::ResultColumn> given) override {
    columns.assign(given.begin(), given.end());
    return {};
  }
  Status row(std::span<const table::Value> /*values*/) override { return {}; }

  std::vector<sql::ResultColumn> columns;
};

}  // namespace

Session::Session(Shared& shared, const Roster::Seat& seat)
    : shared_(shared), seat_(seat), sql_(shared.options.new_session()), variables_(shared.variables) {
  sql_.set_role(role_);
  sql_.escape_like_with_backslash();
  sql_.let_hex_adapt();
}

void Session::set_role(security::Role role) {
  role_ = role;
  sql_.set_role(role);
}

Ending Session::ending() const {
  // Some connectors send COMMIT and ROLLBACK only while this is set, and a ROLLBACK must come to be refused.
  const bool in_transaction = has_begun_ || (has_written_ && !variables_.autocommit());
  return {static_cast<std::uint16_t>((variables_.autocommit() ? kAutocommit : 0) |
                                     (in_transaction ? kInTransaction : 0)),
          static_cast<std::uint16_t>(warnings_.size())};
}

void Session::note_failure(const Refusal& refusal) {
  warnings_.clear();
  failure_ = refusal;
}

Outcome<> Session::run(const Statement& statement, std::span<const std::string> constants, sql::Sink& sink) {
  if (statement.database.empty()) return run_here(statement, constants, sink);
  // A pool can hand out a prepared statement after a USE, and it must still mean the same tables.
  std::string current = sql_.return_to(statement.database);
  Outcome<> outcome = run_here(statement, constants, sink);
  sql_.return_to(std::move(current));
  return outcome;
}

Outcome<> Session::run_here(const Statement& statement, std::span<const std::string> constants,
                            sql::Sink& sink) {
  if (statement.holes.empty()) return dispatch(statement.sql, sink);
  const auto text = fill(statement, constants);
  BATON_TRY(text);
  return dispatch(*text, sink);
}

Outcome<std::vector<sql::ResultColumn>> Session::describe(const Statement& statement) {
  const auto text = fill(statement, std::vector<std::string>(statement.parameters, "NULL"));
  BATON_TRY(text);
  HeaderSink sink;
  const Token first = Tokens(*text).peek();
  if (first.is("USE")) return refuse(kNotPreparable, "USE cannot be prepared; send it as a query");
  Outcome<> described;
  // The WHERE of a SHOW can call any function, so a SHOW with a parenthesis waits for its execution.
  if (first.is_any({"SHOW", "DESCRIBE", "DESC"}) && text->find('(') == std::string::npos) {
    described = dispatch(*text, sink);
  } else if (const Status checked = sql_.describe(*text, sink); !checked) {
    described = fail(Refusal(checked.error()));
  }
  if (described) return std::move(sink.columns);
  // NULL cannot stand everywhere that a value can, as after INTERVAL. The execution will tell.
  const std::uint16_t number = described.error().condition.number;
  if (statement.parameters > 0 && (number == kParseError.number || number == kWrongArguments.number))
    return {};
  return fail(described.error());
}

Outcome<std::string> Session::fill(const Statement& statement, std::span<const std::string> constants) const {
  return statement.fill(constants, [this](std::string_view written) { return look_up(written); });
}

Outcome<std::string> Session::look_up(std::string_view written) const {
  const std::string folded = table::lower_case(written);
  if (folded == "connection_id()") return std::to_string(seat_.id());
  if (folded == "version()") return text_constant(server_version());
  if (folded == "schema()") return text_constant(database());
  if (!folded.starts_with("@@")) return text_constant(seat_.user() + "@%");

  std::string_view name = std::string_view(folded).substr(2);
  const bool global = name.starts_with("global.");
  if (global || name.starts_with("session.") || name.starts_with("local."))
    name.remove_prefix(name.find('.') + 1);
  auto value = global ? variables_.default_of(name) : variables_.get(name);
  BATON_TRY(value);
  return table::parse_number(*value) ? *value : text_constant(*value);
}

Outcome<> Session::dispatch(std::string_view text, sql::Sink& sink) {
  Tokens tokens(text);
  if (tokens.take("SHOW WARNINGS")) return show_warnings(tokens, false, sink);
  if (tokens.take("SHOW ERRORS")) return show_warnings(tokens, true, sink);
  warnings_.clear();
  failure_.reset();
  if (tokens.take("SHOW")) return show(text, tokens, sink);
  if (tokens.take("SET")) return set(tokens, sink);
  if (tokens.take("KILL")) return kill(tokens);
  if (tokens.peek().is_any({"BEGIN", "START", "COMMIT", "ROLLBACK"})) return control_transaction(tokens);
  return pass_on(text, tokens.peek(), sink);
}

Outcome<> Session::pass_on(std::string_view text, const Token& first, sql::Sink& sink) {
  const Status outcome = sql_.run(text, sink);
  // A statement that fails in the cluster can have written to some regions.
  const bool may_have_written = outcome || is_retriable(outcome.error().code) ||
                                outcome.error().code == Code::kInternal ||
                                outcome.error().code == Code::kRegionNotFound;
  if (may_have_written && first.is_any({"INSERT", "DELETE", "CREATE", "ALTER", "DROP"})) has_written_ = true;
  BATON_TRY(outcome);
  return {};
}

Outcome<> Session::control_transaction(Tokens& tokens) {
  const Token verb = tokens.next();
  if (verb.is("START")) {
    tokens.expect("TRANSACTION");
    tokens.take("READ WRITE");
  } else {
    tokens.take("WORK");
  }
  BATON_TRY(tokens.status());
  if (!tokens.at_end()) return fail(no_transactions());
  if (verb.is("ROLLBACK")) return roll_back();
  end_transaction();
  has_begun_ = !verb.is("COMMIT");
  if (has_begun_) warnings_.push_back(no_transactions());
  return {};
}

Outcome<> Session::roll_back() {
  const bool has_written = has_written_;
  const bool expects_undoing = has_begun_ || !variables_.autocommit();
  end_transaction();
  if (!has_written) return {};
  Refusal kept(kNotRolledBack, "ROLLBACK undid nothing: Baton has no transactions, so the writes stand");
  if (expects_undoing) return fail(kept);
  warnings_.push_back(std::move(kept));
  return {};
}

void Session::end_transaction() { has_begun_ = has_written_ = false; }

Outcome<> Session::kill(Tokens& tokens) {
  const bool close = !tokens.take("QUERY");
  if (close) tokens.take("CONNECTION");
  const auto id = tokens.take_literal();
  if (!id || !id->has_integer()) tokens.expected("a connection's id");
  BATON_TRY(sql::finish(tokens));
  return seat_.kill(static_cast<std::uint64_t>(id->integer()), close, role_);
}

}  // namespace baton::mysql
