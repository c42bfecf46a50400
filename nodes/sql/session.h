// Runs SQL for one request or one connection. One thread at a time; it blocks on the cluster.
//
// Making one costs next to nothing: a query borrows SQLite from a pool while it runs.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "nodes/base/error.h"
#include "nodes/security/role.h"
#include "nodes/sql/sink.h"
#include "nodes/table/catalog.h"
#include "nodes/table/time_zone.h"
#include "nodes/table/tokens.h"

namespace baton::sql {

class Context;

struct SessionOptions {
  std::chrono::milliseconds time_limit = std::chrono::minutes(5);  // For each statement. Zero means none.
  std::function<std::chrono::system_clock::time_point()> clock = std::chrono::system_clock::now;
  bool from_follower = false;  // The read preference.
  security::Role role = security::Role::kAdmin;
  bool like_has_escape = false;  // Whether a LIKE with no ESCAPE has the backslash, as in MySQL.
  // Whether 0x61 and x'61' are bytes or a number, by what they meet, as in MySQL. X'61' is always bytes.
  bool hex_adapts = false;
  table::TimeZone time_zone;
};

// Bounds the memory that all of this process's queries hold together for sorting, grouping and the like.
// A query that would pass it fails. It starts at 1 GiB. Any thread.
void set_memory_limit(std::size_t bytes);

class Session {
 public:
  // Starts in the default database.
  explicit Session(table::Catalog& catalog, SessionOptions options = {});

  const std::string& database() const { return database_; }
  // Takes an exact name, "greptime-NAME" as GreptimeDB's clients send it, or "" for the default database.
  // Fails with kDatabaseNotFound.
  Status use(std::string_view database);
  // Goes back to a name that database() gave. Returns the one that it leaves.
  std::string return_to(std::string database) { return std::exchange(database_, std::move(database)); }

  void set_role(security::Role role) { options_.role = role; }
  void escape_like_with_backslash() { options_.like_has_escape = true; }
  void let_hex_adapt() { options_.hex_adapts = true; }

  const table::TimeZone& time_zone() const { return options_.time_zone; }
  // Takes what table::TimeZone::named() does.
  Status set_time_zone(std::string_view name);

  bool reads_from_follower() const { return options_.from_follower; }
  // Takes "leader" or "follower", in any letter case.
  Status set_read_preference(std::string_view preference);

  // Runs the statements in order, and stops at the first error. Those before it stand.
  Status run(std::string_view script, Sink& sink);
  // Checks a query and gives `sink` its header, but runs none of it. A column whose type only its rows could
  // tell is a STRING. Any other statement gives nothing.
  Status describe(std::string_view statement, Sink& sink);

 private:
  Status run_statement(Context& context, table::Tokens& tokens);

  table::Catalog& catalog_;
  SessionOptions options_;
  std::string database_;
};

}  // namespace baton::sql
