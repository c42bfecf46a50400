#include "nodes/adapters/sqlite/connection.h"

#include <sqlite3.h>

#include <cerrno>
#include <system_error>

namespace baton::sqlite {
namespace {

// An operator's sqlite3 shell or backup may hold a lock for a moment.
constexpr int kBusyTimeoutMs = 5000;

int bind_parameter(sqlite3_stmt* statement, int position, const Connection::Parameter& parameter) {
  if (const auto* number = std::get_if<std::int64_t>(&parameter)) {
    return sqlite3_bind_int64(statement, position, *number);
  }
  const auto bytes = std::get<std::string_view>(parameter);
  // A null pointer would bind NULL.
  return sqlite3_bind_blob64(statement, position, bytes.empty() ? "" : bytes.data(), bytes.size(),
                             SQLITE_STATIC);
}

}  // namespace

std::int64_t Row::integer(int column) const { return sqlite3_column_int64(statement_, column); }

std::string Row::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return data == nullptr ? std::string() : std::string(data, sqlite3_column_bytes(statement_, column));
}

void Connection::Close::operator()(sqlite3* database) const { sqlite3_close_v2(database); }
void Connection::Close::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Result<Connection> Connection::open(const std::filesystem::path& file) {
  Connection connection;
  connection.file_ = file;
  // SQLite would read a relative name that starts with "file:" as a URI.
  const std::filesystem::path plain = std::filesystem::path(".") / file;
  sqlite3* database = nullptr;
  const int code = sqlite3_open_v2(plain.c_str(), &database,
                                   SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  connection.database_.reset(database);
  if (code != SQLITE_OK) return connection.failure(code);
  sqlite3_busy_timeout(database, kBusyTimeoutMs);
  return connection;
}

Status Connection::run(std::string_view sql, std::initializer_list<Parameter> parameters,
                       const std::function<void(const Row&)>& on_row) {
  const auto statement = prepare(sql);
  BATON_TRY(statement);
  int position = 0;
  for (const Parameter& parameter : parameters) {
    if (const int code = bind_parameter(*statement, ++position, parameter); code != SQLITE_OK) {
      return failure(code);
    }
  }
  int code = sqlite3_step(*statement);
  for (; code == SQLITE_ROW; code = sqlite3_step(*statement)) {
    if (on_row) on_row(Row(*statement));
  }
  Status outcome = code == SQLITE_DONE ? Status() : failure(code);
  sqlite3_reset(*statement);
  sqlite3_clear_bindings(*statement);
  return outcome;
}

Result<std::int64_t> Connection::integer(std::string_view sql, std::initializer_list<Parameter> parameters) {
  std::int64_t value = 0;
  BATON_TRY(run(sql, parameters, [&](const Row& row) { value = row.integer(0); }));
  return value;
}

Result<sqlite3_stmt*> Connection::prepare(std::string_view sql) {
  auto& cached = statements_[sql];
  if (!cached) {
    sqlite3_stmt* statement = nullptr;
    const int code =
        sqlite3_prepare_v2(database_.get(), sql.data(), static_cast<int>(sql.size()), &statement, nullptr);
    if (code != SQLITE_OK) return failure(code);
    cached.reset(statement);
  }
  return cached.get();
}

tl::unexpected<Error> Connection::failure(int code) const {
  std::string cause = sqlite3_errmsg(database_.get());
  // SQLite notes errno only for these two.
  const int error =
      code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(database_.get()) : 0;
  if (error != 0) cause += fmt::format(" ({})", std::generic_category().message(error));
  Code kind = Code::kUnavailable;
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) kind = Code::kDamaged;
  if (code == SQLITE_FULL || code == SQLITE_IOERR || error == ENOSPC || error == EDQUOT) kind = Code::kBusy;
  return fail(kind, "cannot use {}: {}", file_, cause);
}

}  // namespace baton::sqlite
