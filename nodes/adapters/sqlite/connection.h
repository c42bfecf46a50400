// One SQLite connection, whose statements take bound parameters and are prepared once. One thread at a time.
//
// kBusy means that the disk is full or has failed a call, which may pass.
#pragma once

#include <filesystem>
#include <initializer_list>
#include <map>
#include <memory>
#include <string_view>
#include <variant>

#include "nodes/base/error.h"

struct sqlite3;
struct sqlite3_stmt;

namespace baton::sqlite {

// Valid while the callback that was given it runs.
class Row {
 public:
  explicit Row(sqlite3_stmt* statement) : statement_(statement) {}

  std::int64_t integer(int column) const;
  std::string bytes(int column) const;

 private:
  sqlite3_stmt* statement_;
};

class Connection {
 public:
  using Parameter = std::variant<std::int64_t, std::string_view>;  // Bytes are bound as a blob.

  static Result<Connection> open(const std::filesystem::path& file);

  // Runs one statement. `sql` is a literal.
  Status run(std::string_view sql, std::initializer_list<Parameter> parameters = {},
             const std::function<void(const Row&)>& on_row = {});
  // The first column of the last row, or 0 if there is none.
  Result<std::int64_t> integer(std::string_view sql, std::initializer_list<Parameter> parameters = {});

 private:
  struct Close {
    void operator()(sqlite3* database) const;
    void operator()(sqlite3_stmt* statement) const;
  };

  Connection() = default;

  Result<sqlite3_stmt*> prepare(std::string_view sql);
  tl::unexpected<Error> failure(int code) const;

  std::string file_;
  std::unique_ptr<sqlite3, Close> database_;
  std::map<std::string_view, std::unique_ptr<sqlite3_stmt, Close>> statements_;
};

}  // namespace baton::sqlite
