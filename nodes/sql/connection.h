// SQLite, set up to run queries over the cluster's tables and to reach nothing else: it holds no file, keeps
// temporary results in memory, and is authorised only to read. Connections are pooled for the whole process,
// with the virtual tables that they have declared. One thread at a time uses each.
#pragma once

#include <sqlite3.h>

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "nodes/sql/loop_rows.h"

namespace baton::sql {

// The name under which SQLite knows a relation, once it has been declared.
std::string internal_name(const Relation& relation);

class Connection {
 public:
  struct GiveBack {
    void operator()(Connection* connection) const;
  };
  using Lease = std::unique_ptr<Connection, GiveBack>;

  // What a virtual table knows.
  struct Binding {
    Connection& connection;
    Relation relation;
  };

  // For one query. Finalise the query's statement before the lease ends.
  static Result<Lease> borrow(Context& context);

  Connection() = default;
  ~Connection();
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  sqlite3* handle() const { return handle_; }
  Context& context() const { return *context_; }

  Status declare(const Relation& relation);
  // sqlite3_declare_vtab(), for which SQLite asks leave to write its own schema.
  int declare_columns(const std::string& declaration);
  // `loop` is any address that is this loop's own for as long as the query runs.
  LoopRows& rows_of(const void* loop, const Relation& relation);

  // SQLite's own function, for a callback to use. None where it gives NULL.
  Result<std::optional<std::string>> strftime(std::string_view format, std::string_view time,
                                              std::string_view modifier);

  // For a callback: keeps the error for last_error(), and returns the code to give SQLite.
  int report(Error error);
  // Why the last call to SQLite failed.
  Error last_error() const;

 private:
  Status open();

  sqlite3* handle_ = nullptr;
  sqlite3_stmt* strftime_ = nullptr;
  bool declaring_ = false;
  std::deque<Binding> bindings_;
  Context* context_ = nullptr;
  std::map<const void*, LoopRows> loops_;
  std::optional<Error> reported_;
};

}  // namespace baton::sql
