// What a frontend does for a request, whichever protocol brought it. Blocking and thread-safe.
#pragma once

#include <atomic>
#include <string_view>

#include "nodes/sql/session.h"
#include "nodes/table/catalog.h"

namespace baton::frontend {

class Backend {
 public:
  Backend(Cluster& cluster, std::chrono::milliseconds statement_timeout)
      : catalog_(cluster), statement_timeout_(statement_timeout) {}

  table::Catalog& catalog() { return catalog_; }
  sql::Session session() { return sql::Session(catalog_, {.time_limit = statement_timeout_}); }

  // The table of exactly this name, or else of its lower case, as SQL would have made it.
  Result<table::SchemaPtr> find_table(std::string_view database, const std::string& name);
  // The metasrv's table of the same name, which can be another one.
  Result<table::SchemaPtr> refresh(const table::Schema& schema);

  Result<std::uint64_t> write_lines(std::string_view text, std::string_view database,
                                    std::string_view precision, std::uint64_t first_line);

  // From now on check_running() fails, which is how statements learn that they must stop.
  void stop() { stopped_ = true; }
  Status check_running() const;

 private:
  table::Catalog catalog_;
  std::chrono::milliseconds statement_timeout_;
  std::atomic<bool> stopped_ = false;
};

// For a statement whose answer nobody will read.
tl::unexpected<Error> client_left();

}  // namespace baton::frontend
