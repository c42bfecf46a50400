#include "nodes/frontend/routes.h"

#include <absl/strings/str_split.h>

#include <algorithm>
#include <array>

#include "nodes/dashboard/dashboard.h"
#include "nodes/frontend/influx_query.h"
#include "nodes/frontend/json/json.h"
#include "nodes/frontend/json/sql_answer.h"
#include "nodes/lines/text.h"
#include "nodes/metrics/registry.h"

namespace baton::frontend {
namespace {

using security::Role;

// So that a write which has happened is never refused for want of room for its answer.
constexpr std::size_t kUncountedAnswerBytes = 64 << 10;

struct Call {
  Backend& backend;
  const FrontendOptions& options;
  const HttpRequest& request;
};

class BoundedAnswer final : public json::SqlAnswer {
 public:
  BoundedAnswer(const Call& call, std::size_t script_bytes)
      : call_(call), rows_(call.backend.budget(), script_bytes) {}

  Status header(std::span<const sql::ResultColumn> columns) override {
    BATON_TRY(SqlAnswer::header(columns));
    return check_size();
  }

  Status row(std::span<const table::Value> values) override {
    BATON_TRY(SqlAnswer::row(values));
    return check_size();
  }

  Status keep_going() override {
    BATON_TRY(call_.backend.check_running());
    if (call_.request.abandoned()) return client_left();
    return {};
  }

  Status hold_rows(std::size_t bytes) override { return rows_.hold(bytes); }

 private:
  Status check_size() {
    if (size() > call_.options.max_result_bytes)
      return fail(
          Code::kInvalidArguments,
          "the answer is over the limit of {} bytes; add a LIMIT, stream it with `baton sql`, or raise "
          "max_result_bytes",
          call_.options.max_result_bytes);
    Quota::Share& share = *call_.request.answer_bytes;
    if (size() <= share.held() + kUncountedAnswerBytes || share.grow(size() - share.held())) return {};
    return fail(buffers_full(share.limit()));
  }

  const Call& call_;
  RowRoom rows_;
};

// From the query, or else from the form.
std::optional<std::string> parameter(const HttpRequest& request, std::string_view name) {
  if (auto value = form_value(request.query, name)) return value;
  const bool is_form =
      request.content_type.empty() || request.content_type == "application/x-www-form-urlencoded";
  return is_form ? form_value(request.body, name) : std::nullopt;
}

Result<HttpResponse> run_sql(const Call& call) {
  BATON_TRY(call.request.body_bytes->grow_to(2 * call.request.body.size()));  // With the decoded script.
  const std::optional<std::string> script = parameter(call.request, "sql");
  if (!script)
    return fail(Code::kInvalidArguments,
                "the parameter sql is missing; put it in the query, or in a body of the type "
                "application/x-www-form-urlencoded");
  if (const auto format = parameter(call.request, "format"); format && *format != "greptimedb_v1")
    return fail(Code::kUnsupported, "the format {} is not supported; leave it out", excerpt(*format));
  sql::Session session = call.backend.session(call.request.role.value());
  BATON_TRY(session.use(parameter(call.request, "db").value_or(call.request.database)));
  if (!call.request.read_preference.empty())
    BATON_TRY(session.set_read_preference(call.request.read_preference));
  if (!call.request.time_zone.empty()) BATON_TRY(session.set_time_zone(call.request.time_zone));
  BoundedAnswer answer(call, script->size());
  BATON_TRY(session.run(*script, answer));
  answer.finish({});
  return HttpResponse{.body = answer.take()};
}

// The body is never read as a form, though curl labels it as one.
Result<HttpResponse> write_lines(const Call& call) {
  const HttpRequest& request = call.request;
  const std::string database = form_value(request.query, "db")
                                   .value_or(form_value(request.query, "bucket").value_or(request.database));
  BATON_TRY(call.backend.write_lines(request.body, database,
                                     form_value(request.query, "precision").value_or(""), 1));
  return HttpResponse{.status = 204};
}

Result<HttpResponse> scrape(const Call& call) {
  return HttpResponse{.body = call.options.metrics->scrape(), .content_type = metrics::kContentType};
}

Result<HttpResponse> show_dashboard(const Call& call) {
  static const std::array documents{dashboard::document(false), dashboard::document(true)};
  const dashboard::Document& document = documents.at(call.backend.has_users() ? 1 : 0);
  return HttpResponse{
      .body = document.html, .content_type = "text/html; charset=utf-8", .policy = document.policy};
}

// Relative, so that a proxy may put the frontend under a prefix.
Result<HttpResponse> lead_to_dashboard(const Call& /*call*/) {
  return HttpResponse{.status = 302, .body = "{}", .location = "dashboard"};
}

Result<HttpResponse> dashboard_state(const Call& call) {
  auto answer = call.backend.catalog().ask(dashboard::question());
  BATON_TRY(answer);
  return dashboard::state(std::move(*answer->mutable_description()), call.request.role.value())
      .map([](std::string json) { return HttpResponse{.body = std::move(json)}; });
}

Result<HttpResponse> run_influxql(const Call& call) { return influx_query(call.backend, call.request); }
Result<HttpResponse> health(const Call& /*call*/) { return HttpResponse{.body = "{}"}; }
Result<HttpResponse> ping(const Call& /*call*/) { return HttpResponse{.status = 204}; }

struct Route {
  std::string_view path;
  const char* methods;
  Result<HttpResponse> (*handle)(const Call&);
  std::optional<Role> needs;  // None if it is open to strangers.
  std::string_view call;      // Its name in the metrics, if it is counted.
};

constexpr auto kRoutes = std::to_array<Route>({
    {"/v1/sql", "GET, POST", run_sql, Role::kRead, "sql"},
    {"/v1/influxdb/write", "POST", write_lines, Role::kWrite, "write_lines"},
    {"/v1/influxdb/api/v2/write", "POST", write_lines, Role::kWrite, "write_lines"},
    {"/write", "POST", write_lines, Role::kWrite, "write_lines"},
    {"/query", "GET, POST", run_influxql, Role::kRead, "influxql"},
    {"/v1/influxdb/query", "GET, POST", run_influxql, Role::kRead, "influxql"},
    {"/metrics", "GET, HEAD", scrape, Role::kRead},
    {"/", "GET, HEAD", lead_to_dashboard},
    {"/dashboard", "GET, HEAD", show_dashboard},
    {"/dashboard/", "GET, HEAD", show_dashboard},
    // A POST, since only then does every browser say which page is asking.
    {"/dashboard/state", "POST", dashboard_state, Role::kRead},
    {"/health", "GET, HEAD, POST", health},
    {"/v1/influxdb/health", "GET, HEAD", health},
    {"/ping", "GET, HEAD", ping},
    {"/v1/influxdb/ping", "GET, HEAD", ping},
});

bool allows(const Route& route, const std::string& method) {
  for (const absl::string_view allowed : absl::StrSplit(route.methods, ", "))
    if (allowed == method) return true;
  return false;
}

std::string refusal(std::string message) {
  return json::error({Code::kInvalidArguments, std::move(message)});
}

// As in InfluxDB, its parameters go before the header.
Result<Role> authenticate(Backend& backend, const HttpRequest& request) {
  const std::string user = form_value(request.query, "u").value_or("");
  if (user.empty()) return backend.authenticate_header(request.authorization);
  return backend.authenticate(security::Credentials{user, form_value(request.query, "p").value_or("")});
}

void write_budget(const std::shared_ptr<Budget>& budget, metrics::Page& page) {
  page.gauge("baton_buffered_bytes", "What requests, their rows and answers in progress hold.")
      .add(budget->total().used());
  page.gauge("baton_buffered_limit_bytes", "--max-buffered-bytes.").add(budget->limit());
  page.gauge("baton_buffered_waiting_requests", "Requests that wait for room there.").add(budget->waiting());
}

}  // namespace

Routes::Routes(Backend& backend, const FrontendOptions& options)
    : backend_(backend), options_(options), guard_(options) {
  if (!options_.metrics) options_.metrics = std::make_shared<metrics::Registry>();
  options_.metrics->set("requests", std::bind_front(&metrics::Requests::write, backend.shared_requests()));
  options_.metrics->set("budget", std::bind_front(write_budget, backend.shared_budget()));
}

Status Routes::admit(HttpRequest& request) const {
  const auto* const found = std::ranges::find(kRoutes, request.path, &Route::path);
  if (found == kRoutes.end() || !found->needs) return {};
  Status admitted = authorize(request, *found->needs);
  if (!admitted && !found->call.empty())
    backend_.requests().record({"http", found->call}, std::nullopt, admitted.error().code);
  return admitted;
}

Status Routes::authorize(HttpRequest& request, Role needed) const {
  // First, so that another site's page can neither guess passwords nor make the browser ask for one.
  const Result<Role> ceiling = guard_.ceiling_for(request);
  BATON_TRY(ceiling);
  const Result<Role> held = authenticate(backend_, request);
  BATON_TRY(held);
  request.role = std::min(*held, *ceiling);
  return require(*request.role, needed, request.path);
}

HttpResponse Routes::answer(const HttpRequest& request) const {
  const auto* const found = std::ranges::find(kRoutes, request.path, &Route::path);
  if (found == kRoutes.end())
    return {404, refusal(fmt::format("there is no route {}; SQL goes to /v1/sql and line protocol to /write",
                                     excerpt(request.path)))};
  if (!allows(*found, request.method))
    return {405,
            refusal(fmt::format("{} takes {}, not {}", found->path, found->methods, excerpt(request.method))),
            found->methods};
  const auto handle = [&] { return found->handle({backend_, options_, request}); };
  Result<HttpResponse> response =
      found->call.empty() ? handle() : backend_.requests().measure({"http", found->call}, handle);
  return response ? *std::move(response) : error_response(response.error());
}

}  // namespace baton::frontend
