#include <absl/strings/ascii.h>
#include <absl/strings/strip.h>
#include <unistd.h>

#include "nodes/commands/console.h"
#include "nodes/commands/input.h"
#include "nodes/commands/query.h"
#include "nodes/commands/splitter.h"
#include "nodes/commands/text_table.h"
#include "nodes/frontend/json/sql_answer.h"

namespace baton::commands {
namespace {

class JsonPrinter final : public json::SqlAnswer {
 public:
  explicit JsonPrinter(const Console& console) : console_(console) {}

  Status keep_going() override {
    print(console_.out, take());
    return check_output(console_);
  }

 private:
  const Console& console_;
};

// One connection's statements, and their output.
class Shell {
 public:
  Shell(const SqlOptions& options, const Console& console)
      : console_(console),
        wants_json_(options.json),
        client_(options.address, {}, options.access),
        state_{options.database, options.from_follower ? ReadFrom::kFollower : ReadFrom::kLeader},
        table_(console) {
    table_.show_times_in(state_.time_zone);
  }

  Status run(std::string statement) {
    if (wants_json_) return query(client_, std::move(statement), state_, json());
    Status outcome = query(client_, std::move(statement), state_, table_);
    if (!outcome) table_.abandon();
    return outcome;
  }

  // Ends the JSON document, if there is one, and gives the exit code.
  int finish(const Status& outcome) {
    if (wants_json_) {
      json().finish(outcome);
      print(console_.out, json().take() + '\n');
      json_.reset();
    }
    return conclude(console_, false, outcome);
  }

 private:
  JsonPrinter& json() { return json_ ? *json_ : json_.emplace(console_); }

  const Console& console_;
  const bool wants_json_;
  Client client_;
  SqlState state_;
  TextTable table_;
  std::optional<JsonPrinter> json_;
};

Status split(Input& input, Splitter::OnStatement on_statement) {
  Splitter splitter(std::move(on_statement));
  for (std::string text;; text.clear()) {
    const Result<bool> more = input.read(text);
    BATON_TRY(more);
    BATON_TRY(splitter.feed(text));
    if (!*more) return splitter.finish();
  }
}

Status run_script(Shell& shell, Input& input) {
  // A wrong encoding or an open quote near the end must not leave the script half run.
  if (input.can_rewind()) {
    BATON_TRY(split(input, [](const std::string&, std::uint64_t) { return Status(); }));
    BATON_TRY(input.rewind());
  }
  return split(input, [&](std::string statement, std::uint64_t line) {
    return shell.run(std::move(statement)).map_error([line](const Error& error) {
      return Error{error.code, fmt::format("in the statement at line {}: {}", line, error.message)};
    });
  });
}

Status run_all(Shell& shell, const SqlOptions& options, const Console& console) {
  if (!options.statements.empty() && !options.file.empty())
    return fail(Code::kInvalidArguments, "give statements or --file, not both");
  for (const std::string& argument : options.statements) BATON_TRY(shell.run(argument));
  if (!options.statements.empty()) return {};
  Result<Input> input = Input::open(options.file.empty() ? "-" : options.file, console.in);
  BATON_TRY(input);
  return run_script(shell, *input).map_error([&](const Error& error) { return input->locate(error); });
}

bool is_farewell(const std::string& line) {
  const std::string word = absl::AsciiStrToLower(absl::StripSuffix(absl::StripAsciiWhitespace(line), ";"));
  return word == "exit" || word == "quit" || word == "\\q";
}

// An error in a statement is shown, and the prompt comes back.
Status converse(Shell& shell, const Console& console) {
  Result<Input> input = Input::open("-", console.in);
  BATON_TRY(input);
  const Splitter fresh([&](std::string statement, std::uint64_t) {
    shell.finish(shell.run(std::move(statement)));
    return Status();
  });
  Splitter splitter = fresh;
  print(console.err, "End each statement with a semicolon. Leave with exit or Ctrl-D.\n");
  for (std::string line;; line.clear()) {
    print(console.err, splitter.is_between_statements() ? "baton> " : "    -> ");
    const Result<bool> more = input->read(line);
    BATON_TRY(more);
    if (splitter.is_between_statements() && is_farewell(line)) return {};
    if (const Status fed = splitter.feed(line); !fed) {
      print_error(console, fed.error());
      splitter = fresh;
    }
    if (*more) continue;
    // What has no semicolon yet is dropped: Ctrl-D must not run half of a DELETE.
    print(console.err, "\n");
    return {};
  }
}

}  // namespace
}  // namespace baton::commands

namespace baton {

int run_sql(const SqlOptions& options, const Console& console) {
  commands::Shell shell(options, console);
  if (options.statements.empty() && options.file.empty() && isatty(console.in) != 0)
    return commands::conclude(console, options.json, commands::converse(shell, console));
  return shell.finish(commands::run_all(shell, options, console));
}

}  // namespace baton
