#include "nodes/frontend/backend.h"

#include <chrono>

#include "nodes/client/protocol.h"
#include "nodes/lines/ingest/ingest.h"
#include "nodes/lines/parser.h"
#include "nodes/security/authenticator.h"
#include "nodes/table/text.h"

namespace baton::frontend {

Backend::Backend(Cluster& cluster, std::chrono::milliseconds statement_timeout,
                 std::unique_ptr<security::Authenticator> users, std::shared_ptr<Budget> budget)
    : catalog_(cluster),
      statement_timeout_(statement_timeout),
      users_(std::move(users)),
      budget_(std::move(budget)) {}
Backend::~Backend() = default;

Result<security::Role> Backend::authenticate(const std::optional<security::Credentials>& credentials) {
  if (!users_) return security::Role::kAdmin;
  if (credentials) return users_->check(*credentials);
  return fail(Code::kNoCredentials,
              "this frontend needs a user and a password; give baton --user, or HTTP Basic authentication");
}

Result<security::Role> Backend::authenticate_header(std::string_view authorization) {
  if (!users_ || authorization.empty()) return authenticate(std::nullopt);
  const auto credentials = security::parse_authorization(authorization);
  BATON_TRY(credentials);
  return authenticate(*credentials);
}

Result<table::SchemaPtr> Backend::find_table(std::string_view database, const std::string& name) {
  sql::Session session(catalog_);
  BATON_TRY(session.use(database));
  auto schema = catalog_.find(session.database(), name);
  if (schema || schema.error().code != Code::kTableNotFound) return schema;
  const std::string folded = table::lower_case(name);
  return folded == name ? schema : catalog_.find(session.database(), folded);
}

Result<table::SchemaPtr> Backend::refresh(const table::Schema& schema) {
  return catalog_.refresh(schema.definition().database(), schema.definition().name());
}

Result<std::uint64_t> Backend::write_lines(std::string_view text, std::string_view database,
                                           std::string_view precision, std::uint64_t first_line) {
  BATON_TRY(check_request_size(text.size()));
  const Result<std::int64_t> tick_ns = lines::parse_precision(precision);
  BATON_TRY(tick_ns);
  // A session knows the ways in which clients spell a database.
  sql::Session session(catalog_);
  BATON_TRY(session.use(database));
  RowRoom room(*budget_, text.size());
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  return lines::ingest(catalog_, {.text = text,
                                  .database = session.database(),
                                  .tick_ns = *tick_ns,
                                  .first_line = first_line,
                                  .now_ns = now.count(),
                                  .hold_rows = [&](std::size_t bytes) { return room.hold(bytes); }});
}

void Backend::stop() {
  stopped_ = true;
  budget_->stop();
}

Status Backend::check_running() const {
  if (stopped_) return fail(stopping());
  return {};
}

tl::unexpected<Error> client_left() {
  return fail(Code::kUnavailable, "the statement was cancelled, since its client has closed the connection");
}

}  // namespace baton::frontend
