// What a frontend does for a request, whichever protocol brought it. Blocking and thread-safe.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string_view>

#include "nodes/frontend/budget/budget.h"
#include "nodes/metrics/requests.h"
#include "nodes/security/credentials.h"
#include "nodes/sql/session.h"
#include "nodes/table/catalog.h"

namespace baton::security {
class Authenticator;
}

namespace baton::frontend {

class Backend {
 public:
  // With no `users`, everybody is an admin.
  Backend(Cluster& cluster, std::chrono::milliseconds statement_timeout,
          std::unique_ptr<security::Authenticator> users, std::shared_ptr<Budget> budget);
  ~Backend();

  bool has_users() const { return users_ != nullptr; }
  // Every protocol calls this for each request. It is cheap once the credentials have passed.
  Result<security::Role> authenticate(const std::optional<security::Credentials>& credentials);
  // The same for the value of an Authorization header, which may be empty.
  Result<security::Role> authenticate_header(std::string_view authorization);

  // Every protocol counts its requests here. A scrape may share it, and outlive this object.
  metrics::Requests& requests() { return *requests_; }
  std::shared_ptr<const metrics::Requests> shared_requests() const { return requests_; }

  // Every protocol charges its memory here. What is with the router may share it, and outlive this object.
  Budget& budget() { return *budget_; }
  const std::shared_ptr<Budget>& shared_budget() const { return budget_; }

  table::Catalog& catalog() { return catalog_; }
  sql::Session session(security::Role role) {
    return sql::Session(catalog_, {.time_limit = statement_timeout_, .role = role});
  }

  // The table of exactly this name, or else of its lower case, as SQL would have made it.
  Result<table::SchemaPtr> find_table(std::string_view database, const std::string& name);
  // The metasrv's table of the same name, which can be another one.
  Result<table::SchemaPtr> refresh(const table::Schema& schema);

  Result<std::uint64_t> write_lines(std::string_view text, std::string_view database,
                                    std::string_view precision, std::uint64_t first_line);

  // From now on check_running() fails, which is how statements learn that they must stop.
  void stop();
  Status check_running() const;

 private:
  table::Catalog catalog_;
  std::chrono::milliseconds statement_timeout_;
  std::unique_ptr<security::Authenticator> users_;
  const std::shared_ptr<Budget> budget_;
  std::atomic<bool> stopped_ = false;
  const std::shared_ptr<metrics::Requests> requests_ = std::make_shared<metrics::Requests>();
};

// For a statement whose answer nobody will read.
tl::unexpected<Error> client_left();

}  // namespace baton::frontend
