#include "nodes/mysql/connection.h"

#include "nodes/mysql/answer.h"
#include "nodes/mysql/prepared.h"
#include "nodes/mysql/session.h"
#include "nodes/mysql/sign_in.h"
#include "nodes/mysql/wire.h"
#include "nodes/table/text.h"

namespace baton::mysql {
namespace {

class Connection {
 public:
  Connection(int socket, Shared& shared)
      : socket_(socket), shared_(shared), id_(++shared.last_id), channel_(socket, shared) {}

  void serve() {
    Outcome<> outcome = admit(greet(channel_, shared_, id_));
    while (outcome && !has_quit_) {
      outcome = serve_command();
      command_bytes_.release();
    }
    if (!outcome) channel_.send(error_message(outcome.error()));
    channel_.close();
  }

 private:
  Outcome<> admit(Outcome<Claim> claim) {
    BATON_TRY(claim);
    claim_ = *std::move(claim);
    multi_statements_ = (claim_.capabilities & kMultiStatements) != 0;
    const auto role = shared_.options.authenticate(claim_.credentials);
    if (!role && shared_.options.on_refused_sign_in) shared_.options.on_refused_sign_in(role.error().code);
    BATON_TRY(role);
    session_.reset();
    seat_.emplace(shared_.roster, id_, claim_.credentials.user, socket_);
    return start_session(claim_.database);
  }

  Outcome<> start_session(const std::string& database) {
    prepared_.clear();
    session_.emplace(shared_, *seat_);
    BATON_TRY(session_->use(database));
    return send_ok();
  }

  // An error from here ends the connection.
  Outcome<> serve_command() {
    const auto message = channel_.receive_command(session_->variables().wait_timeout(), command_bytes_);
    BATON_TRY(message);
    if (message->empty()) return malformed("a command");
    const auto command = static_cast<Command>(message->front());
    const std::string_view body = std::string_view(*message).substr(1);
    if (serve_unanswered(command, body)) return {};
    if (command == Command::kChangeUser)
      return admit(change_user(channel_, shared_, body, claim_.capabilities));

    const auto role = shared_.options.authenticate(claim_.credentials);
    BATON_TRY(role);
    session_->set_role(*role);
    seat_->begin_command();
    if (const Outcome<> outcome = answer(command, body); !outcome) {
      session_->note_failure(outcome.error());
      channel_.send(error_message(outcome.error()));
    }
    return {};
  }

  bool serve_unanswered(Command command, std::string_view body) {
    if (command == Command::kQuit) {
      has_quit_ = true;
    } else if (command == Command::kLongData) {
      prepared_.add_long_data(body);
    } else if (command == Command::kCloseStatement) {
      prepared_.close(body);
    } else {
      return false;
    }
    return true;
  }

  Outcome<> answer(Command command, std::string_view body) {
    switch (command) {
      case Command::kQuery:
        return counted(&Connection::query, body);
      case Command::kExecute:
        return counted(&Connection::execute, body);
      case Command::kPrepare:
        return prepare(body);
      case Command::kResetStatement:
        BATON_TRY(prepared_.reset(body));
        return send_ok();
      case Command::kFetch:
        return fetch(body);
      case Command::kInitDatabase:
        BATON_TRY(session_->use(body));
        return send_ok();
      case Command::kFieldList:
        return list_fields(body);
      case Command::kPing:
        return send_ok();
      case Command::kStatistics:
        channel_.send(fmt::format("Uptime: {}  Threads: {}  Questions: {}", shared_.uptime_seconds(),
                                  shared_.roster.size(), shared_.requests.load()));
        return {};
      case Command::kKill:
        return query(fmt::format("KILL {}", Reader(body).integer(4)));
      case Command::kSetOption:
        return set_option(body);
      case Command::kResetConnection:
        return start_session(std::string(session_->database()));
      default:
        return refuse(kUnknownCommand, "the command {:#04x} is not supported", static_cast<int>(command));
    }
  }

  Outcome<> counted(Outcome<> (Connection::*serve_request)(std::string_view), std::string_view body) {
    const Channel::Clock::time_point start = Channel::Clock::now();
    ++shared_.requests;
    Outcome<> outcome = (this->*serve_request)(body);
    if (const auto& tell = shared_.options.on_request)
      tell(Channel::Clock::now() - start, outcome ? std::nullopt : std::optional(outcome.error().code));
    return outcome;
  }

  Status charge_copies(std::size_t copies) { return command_bytes_.grow_to(copies * command_bytes_.held()); }

  Outcome<> query(std::string_view text) {
    if (text.empty()) return refuse(kEmptyQuery, "the query is empty");
    BATON_TRY(charge_copies(2));  // As it came, and in Baton's SQL.
    Script script(text);
    do {
      const auto statement = script.next(session_->variables().ansi_quotes());
      BATON_TRY(statement);
      if (!script.at_end() && !multi_statements_)
        return refuse(kParseError,
                      "syntax error: several statements need the client's MULTI_STATEMENTS flag");
      if (statement->parameters > 0)
        return refuse(kParseError, "syntax error near ?: only a prepared statement has parameters");
      BATON_TRY(run(*statement, {}, Format::kText, script.at_end() ? 0 : kMoreResults));
    } while (!script.at_end());
    return {};
  }

  Outcome<> execute(std::string_view body) {
    BATON_TRY(charge_copies(3));  // As it came, as constants, and within the statement.
    auto execution = prepared_.bind(body);
    BATON_TRY(execution);
    BATON_TRY(run(*execution->statement, execution->constants, Format::kBinary, 0, execution->cursor.get()));
    prepared_.keep_cursor(body, std::move(execution->cursor));
    return {};
  }

  Outcome<> fetch(std::string_view body) {
    const auto has_ended = prepared_.fetch(body, [this](std::string_view row) { channel_.send(row); });
    BATON_TRY(has_ended);
    Ending ending = quiet_ending();
    ending.status |= *has_ended ? kLastRowSent : kCursorExists;
    channel_.send(eof_message(ending));
    return {};
  }

  Outcome<> run(const Statement& statement, std::span<const std::string> constants, Format format,
                std::uint16_t more, Cursor* cursor = nullptr) {
    Answer answer(channel_, shared_, *seat_, format, session_->ending().status | more, cursor,
                  statement.sql.size(), session_->time_zone());
    if (const Status going = answer.keep_going(); !going) return answer.finish(fail(going.error()), {});
    const Outcome<> outcome = session_->run(statement, constants, answer);
    Ending ending = session_->ending();
    ending.status |= more;
    return answer.finish(outcome, ending);
  }

  Outcome<> prepare(std::string_view text) {
    Script script(text);
    if (script.at_end()) return refuse(kEmptyQuery, "the query is empty");
    auto statement = script.next(session_->variables().ansi_quotes());
    BATON_TRY(statement);
    if (!script.at_end()) return refuse(kParseError, "syntax error: prepare one statement at a time");
    statement->database = session_->database();
    const auto columns = session_->describe(*statement);
    BATON_TRY(columns);
    const std::vector<sql::ResultColumn> parameters(statement->parameters, {"?"});
    const auto id = prepared_.add(*std::move(statement));
    BATON_TRY(id);
    Writer out;
    out.integer(0, 1).integer(*id, 4).integer(columns->size(), 2).integer(parameters.size(), 2);
    channel_.send(out.integer(0, 3).take());
    send_columns(channel_, parameters, Format::kBinary, quiet_ending());
    send_columns(channel_, *columns, Format::kBinary, quiet_ending());
    return {};
  }

  // The mysql client completes names from this. It sends no pattern after the table's name.
  Outcome<> list_fields(std::string_view body) {
    const std::string_view name = body.substr(0, body.find('\0'));
    const auto columns = session_->describe({.sql = "SELECT * FROM " + table::quote_name(name)});
    BATON_TRY(columns);
    const std::string no_default = Writer().integer(0xfb, 1).take();
    for (const sql::ResultColumn& column : *columns)
      channel_.send(column_message(column, Format::kText, name).append(no_default));
    channel_.send(eof_message(quiet_ending()));
    return {};
  }

  Outcome<> set_option(std::string_view body) {
    Reader in(body);
    const std::uint64_t option = in.integer(2);
    if (in.failed() || option > 1) return malformed("an option");
    multi_statements_ = option == 0;
    channel_.send(eof_message(quiet_ending()));
    return {};
  }

  Ending quiet_ending() const { return {session_->ending().status}; }
  Outcome<> send_ok() {
    channel_.send(ok_message(quiet_ending()));
    return {};
  }

  const int socket_;
  Shared& shared_;
  const std::uint32_t id_;
  Channel channel_;
  Claim claim_;
  std::optional<Roster::Seat> seat_;
  std::optional<Session> session_;
  PreparedStatements prepared_{shared_.options.budget.total()};
  frontend::Budget::Share command_bytes_{shared_.options.budget, frontend::Budget::Use::kRequest};
  bool multi_statements_ = false;
  bool has_quit_ = false;
};

}  // namespace

void serve_connection(int socket, Shared& shared) { Connection(socket, shared).serve(); }

}  // namespace baton::mysql
