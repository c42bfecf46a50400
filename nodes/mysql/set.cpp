// SET. All of its assignments take effect, or none.
#include "nodes/mysql/session.h"
#include "nodes/sql/syntax.h"
#include "nodes/table/text.h"

namespace baton::mysql {
namespace {

using table::Token;
using table::Tokens;

constexpr std::size_t kAssignments = 256;

class ValueSink final : public sql::Sink {
 public:
  explicit ValueSink(sql::Sink& outer) : outer_(outer) {}

  Status affected_rows(std::uint64_t /*count*/) override { return {}; }
  Status header(std::span<const sql::ResultColumn> /*columns*/) override { return {}; }
  Status row(std::span<const table::Value> values) override {
    const auto* given = std::get_if<table::Text>(&values.front());
    text = given != nullptr ? given->bytes : table::to_literal(values.front());
    return {};
  }
  Status keep_going() override { return outer_.keep_going(); }

  std::string text;

 private:
  sql::Sink& outer_;
};

Outcome<std::string> take_setting(Tokens& tokens, std::string_view name, const Variables& variables) {
  if (tokens.take("DEFAULT")) return variables.default_of(name);
  std::string word = tokens.peek().kind == Token::kText ? tokens.next().content() : tokens.name("a value");
  BATON_TRY(tokens.status());
  return word;
}

Outcome<> assign_setting(Tokens& tokens, std::string_view name, Variables& variables, Warnings& warnings) {
  const auto value = take_setting(tokens, name, variables);
  BATON_TRY(value);
  return variables.set(name, *value, warnings);
}

Outcome<> assign_transaction(Tokens& tokens, Variables& variables, Warnings& warnings) {
  if (tokens.take("READ WRITE")) return {};
  if (tokens.take("READ ONLY")) return variables.set("transaction_read_only", "1", warnings);
  tokens.expect("ISOLATION LEVEL");
  std::string level = tokens.name("a level");
  if (tokens.peek().kind == Token::kWord) level += "-" + tokens.next().content();
  BATON_TRY(tokens.status());
  return variables.set("transaction_isolation", level, warnings);
}

}  // namespace

Outcome<> Session::set(Tokens& tokens, sql::Sink& sink) {
  Variables changed = variables_;
  std::size_t count = 0;
  do {
    if (++count > kAssignments)
      return refuse(kWrongArguments, "a SET passes the limit of {} assignments", kAssignments);
    BATON_TRY(assign(tokens, changed, sink));
  } while (tokens.take(","));
  BATON_TRY(sql::finish(tokens));
  BATON_TRY(sql_.set_read_preference(*changed.get("read_preference")));
  BATON_TRY(sql_.set_time_zone(*changed.get("time_zone")));
  // As in MySQL, turning autocommit on commits. While it was on, every write was committed already.
  if (changed.autocommit() != variables_.autocommit() && (changed.autocommit() || !has_begun_))
    end_transaction();
  variables_ = std::move(changed);
  return {};
}

Outcome<> Session::assign(Tokens& tokens, Variables& variables, sql::Sink& sink) {
  if (tokens.peek().is_any({"GLOBAL", "PERSIST", "PERSIST_ONLY"}))
    return refuse(kNotSupported, "SET GLOBAL is not supported; change the frontend's settings");
  if (!tokens.take("SESSION")) tokens.take("LOCAL");
  if (tokens.take("TRANSACTION")) return assign_transaction(tokens, variables, warnings_);
  if (tokens.take("NAMES") || tokens.take("CHARACTER SET") || tokens.take("CHARSET")) {
    BATON_TRY(assign_setting(tokens, "character_set_client", variables, warnings_));
    if (!tokens.take("COLLATE")) return {};
    return assign_setting(tokens, "collation_connection", variables, warnings_);
  }
  if (tokens.take("TIME ZONE")) return assign_setting(tokens, "time_zone", variables, warnings_);
  const std::string name = table::lower_case(tokens.name("a variable"));
  if (!tokens.take("TO") && !tokens.take(": =")) tokens.expect("=");
  BATON_TRY(tokens.status());
  BATON_TRY(variables.get(name));
  const auto value = take_value(tokens, name, sink);
  BATON_TRY(value);
  return variables.set(name, *value, warnings_);
}

Outcome<std::string> Session::take_value(Tokens& tokens, std::string_view name, sql::Sink& sink) {
  const Token after = tokens.peek_second();
  const bool is_word = tokens.peek().is_name() || tokens.peek().kind == Token::kText;
  if (is_word && (after.kind == Token::kEnd || after.is(","))) return take_setting(tokens, name, variables_);
  const std::string_view expression = sql::take_expression(tokens);
  BATON_TRY(tokens.status());
  ValueSink value(sink);
  BATON_TRY(sql_.run(fmt::format("SELECT ({})", expression), value));
  return std::move(value.text);
}

}  // namespace baton::mysql
