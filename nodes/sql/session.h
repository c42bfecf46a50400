// Runs SQL for one request or one connection. One thread at a time; it blocks on the cluster.
//
// Making one costs next to nothing: a query borrows SQLite from a pool while it runs.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "nodes/base/error.h"
#include "nodes/sql/sink.h"
#include "nodes/table/catalog.h"

namespace baton::sql {

struct SessionOptions {
  std::chrono::milliseconds time_limit = std::chrono::minutes(5);  // For each statement. Zero means none.
  std::function<std::chrono::system_clock::time_point()> clock = std::chrono::system_clock::now;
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

  // Runs the statements in order, and stops at the first error. Those before it stand.
  Status run(std::string_view script, Sink& sink);

 private:
  table::Catalog& catalog_;
  SessionOptions options_;
  std::string database_;
};

}  // namespace baton::sql
