// A user's statements: those that only MySQL has are answered here, and the rest by sql::Session. One thread.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "nodes/mysql/dialect.h"
#include "nodes/mysql/replies.h"
#include "nodes/mysql/shared.h"

namespace baton::mysql {

class Session {
 public:
  Session(Shared& shared, const Roster::Seat& seat);

  void set_role(security::Role role);
  const std::string& database() const { return sql_.database(); }
  Status use(std::string_view database) { return sql_.use(database); }
  const Variables& variables() const { return variables_; }
  const table::TimeZone& time_zone() const { return sql_.time_zone(); }
  // The status flags, and the last statement's count of warnings.
  Ending ending() const;

  // `constants` has one for each parameter.
  Outcome<> run(const Statement& statement, std::span<const std::string> constants, sql::Sink& sink);
  // The columns that run() would give, as far as they are known without the parameters. It has no effect.
  Outcome<std::vector<sql::ResultColumn>> describe(const Statement& statement);
  // Keeps the error that a command ended with, for SHOW WARNINGS.
  void note_failure(const Refusal& refusal);

 private:
  Outcome<> run_here(const Statement& statement, std::span<const std::string> constants, sql::Sink& sink);
  Outcome<std::string> fill(const Statement& statement, std::span<const std::string> constants) const;
  Outcome<std::string> look_up(std::string_view written) const;
  Outcome<> dispatch(std::string_view text, sql::Sink& sink);
  Outcome<> pass_on(std::string_view text, const table::Token& first, sql::Sink& sink);
  Outcome<> control_transaction(table::Tokens& tokens);
  Outcome<> roll_back();
  void end_transaction();
  Outcome<> kill(table::Tokens& tokens);

  // set.cpp
  Outcome<> set(table::Tokens& tokens, sql::Sink& sink);
  Outcome<> assign(table::Tokens& tokens, Variables& variables, sql::Sink& sink);
  Outcome<std::string> take_value(table::Tokens& tokens, std::string_view name, sql::Sink& sink);

  // show.cpp
  Outcome<> show(std::string_view text, table::Tokens& tokens, sql::Sink& sink);
  Outcome<> show_warnings(table::Tokens& tokens, bool only_errors, sql::Sink& sink);
  Outcome<> show_values(table::Tokens& tokens, const Variables::Values& values, sql::Sink& sink);

  Shared& shared_;
  const Roster::Seat& seat_;
  sql::Session sql_;
  security::Role role_ = security::Role::kRead;
  Variables variables_;
  Warnings warnings_;
  std::optional<Refusal> failure_;
  bool has_begun_ = false;    // The client believes that it is in a transaction, by BEGIN.
  bool has_written_ = false;  // Since the last COMMIT or the like.
};

}  // namespace baton::mysql
