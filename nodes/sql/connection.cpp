#include "nodes/sql/connection.h"

#include <malloc.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cstdlib>
#include <mutex>

#include "nodes/base/limits.h"
#include "nodes/sql/functions.h"
#include "nodes/sql/virtual_table.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

constexpr std::size_t kIdleConnections = 32;
constexpr std::size_t kIdleBindings = 64;  // A connection with more is closed, which frees dropped tables.
constexpr std::size_t kDefaultMemoryBytes = 1024 * limits::kMiB;
constexpr int kStepsPerCheck = 20'000;
constexpr std::size_t kMessageBytes = 300;
constexpr std::string_view kRelationPrefix = "baton_relation_";

// SQLite counts the bytes that it asks for, and an allocator can round them up by a quarter. This has no
// effect in a process that has used SQLite before.
void count_real_sizes() {
  static constexpr sqlite3_mem_methods kMethods{
      .xMalloc = [](int bytes) { return std::malloc(bytes); },
      .xFree = [](void* block) { std::free(block); },
      .xRealloc = [](void* block, int bytes) { return std::realloc(block, bytes); },
      .xSize =
          [](void* block) {
            return static_cast<int>(std::min<std::size_t>(malloc_usable_size(block), INT_MAX));
          },
      .xRoundup = [](int bytes) { return (bytes + 7) & ~7; },
      .xInit = [](void*) { return SQLITE_OK; },
      .xShutdown = [](void*) {}};
  sqlite3_config(SQLITE_CONFIG_MALLOC, &kMethods);
}

struct Pool {
  Pool() {
    count_real_sizes();
    sqlite3_hard_heap_limit64(kDefaultMemoryBytes);
  }

  std::mutex mutex;
  std::vector<std::unique_ptr<Connection>> idle;
};

Pool& pool() {
  static Pool instance;
  return instance;
}

bool may_read(std::string_view table) {
  return table.starts_with(kRelationPrefix) || table == "json_each" || table == "json_tree";
}

int authorize(void* declaring, int action, const char* first, const char* second, const char* database,
              const char* /*view*/) {
  if (*static_cast<const bool*>(declaring)) return SQLITE_OK;
  bool allowed = action == SQLITE_SELECT || action == SQLITE_RECURSIVE;
  // A common table expression is in no database.
  if (action == SQLITE_READ) allowed = database == nullptr || may_read(first);
  if (action == SQLITE_FUNCTION) {
    const std::string_view name = second;
    allowed = name != "load_extension" && !name.starts_with("fts") && !name.starts_with("rtree");
  }
  return allowed ? SQLITE_OK : SQLITE_DENY;
}

int check_progress(void* data) {
  auto& connection = *static_cast<Connection*>(data);
  const Status going = connection.context().keep_going();
  return going ? SQLITE_OK : connection.report(going.error());
}

Error error_of(int code, std::string_view message) {
  const auto says = [&](std::string_view text) { return message.find(text) != std::string_view::npos; };
  const std::string shown = table::excerpt(message, kMessageBytes);
  if (code == SQLITE_NOMEM) return out_of_memory();
  if (code == SQLITE_TOOBIG)
    return {Code::kInvalidArguments,
            fmt::format("a value passes the limit of {} MiB", limits::kRequestBytes / limits::kMiB)};
  if (code == SQLITE_AUTH || message.starts_with("not authorized")) return {Code::kUnsupported, shown};
  if (message.starts_with("no such column")) return {Code::kColumnNotFound, shown};
  if (message.starts_with("no such table")) return {Code::kTableNotFound, shown};
  if (message.starts_with("Expression tree is too large"))
    return {Code::kInvalidArguments, fmt::format("the expression is nested deeper than the limit of {}; each "
                                                 "operator of a chain counts, so use IN for a long list",
                                                 limits::kExpressionDepth)};
  if (message.starts_with("parser stack overflow"))
    return {Code::kInvalidArguments,
            "parentheses, calls and subqueries are nested deeper than SQLite's parser allows; use WITH"};
  if (says("syntax error") || says("incomplete input") || says("unrecognized token"))
    return {Code::kSyntax, says("syntax error") ? shown : "syntax error: " + shown};
  return {code == SQLITE_ERROR || code == SQLITE_MISMATCH ? Code::kInvalidArguments : Code::kInternal, shown};
}

}  // namespace

void set_memory_limit(std::size_t bytes) {
  pool();  // Or it would set the default later.
  sqlite3_hard_heap_limit64(static_cast<sqlite3_int64>(bytes));
  sqlite3_soft_heap_limit64(static_cast<sqlite3_int64>(bytes));
}

// A binding keeps its schema alive, so on one connection an address never means two relations.
std::string internal_name(const Relation& relation) {
  const void* address = relation.stored ? static_cast<const void*>(relation.stored.get()) : relation.system;
  return fmt::format("{}{}", kRelationPrefix, address);
}

Result<Connection::Lease> Connection::borrow(Context& context) {
  std::unique_ptr<Connection> connection;
  if (const std::lock_guard lock(pool().mutex); !pool().idle.empty()) {
    connection = std::move(pool().idle.back());
    pool().idle.pop_back();
  }
  if (!connection) {
    connection = std::make_unique<Connection>();
    BATON_TRY(connection->open());
  }
  connection->context_ = &context;
  return Lease(connection.release());
}

void Connection::GiveBack::operator()(Connection* connection) const {
  std::unique_ptr<Connection> owned(connection);
  owned->loops_.clear();
  owned->reported_.reset();
  owned->context_ = nullptr;
  const std::lock_guard lock(pool().mutex);
  if (owned->bindings_.size() <= kIdleBindings && pool().idle.size() < kIdleConnections)
    pool().idle.push_back(std::move(owned));
}

Connection::~Connection() {
  sqlite3_finalize(strftime_);
  BATON_CHECK(sqlite3_close(handle_) == SQLITE_OK);
}

Status Connection::open() {
  std::array<const char*, 3> kept_modules{"json_each", "json_tree", nullptr};
  constexpr int kFlags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_MEMORY | SQLITE_OPEN_NOMUTEX;
  // The SELECT declares its two tables, which the authoriser would forbid.
  constexpr const char* kSetUp =
      "PRAGMA temp_store = MEMORY; PRAGMA case_sensitive_like = ON;"
      "SELECT 1 FROM json_each('1'), json_tree('1')";
  if (sqlite3_open_v2(":memory:", &handle_, kFlags, nullptr) != SQLITE_OK ||
      sqlite3_exec(handle_, kSetUp, nullptr, nullptr, nullptr) != SQLITE_OK ||
      sqlite3_drop_modules(handle_, kept_modules.data()) != SQLITE_OK || !register_functions(*this))
    return fail(last_error());
  sqlite3_db_config(handle_, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  sqlite3_db_config(handle_, SQLITE_DBCONFIG_DQS_DML, 0, nullptr);  // A misspelt "column" is not text.
  sqlite3_enable_load_extension(handle_, 0);
  sqlite3_limit(handle_, SQLITE_LIMIT_ATTACHED, 0);
  sqlite3_limit(handle_, SQLITE_LIMIT_LENGTH, limits::kRequestBytes);
  sqlite3_limit(handle_, SQLITE_LIMIT_EXPR_DEPTH, limits::kExpressionDepth);
  sqlite3_set_authorizer(handle_, authorize, &declaring_);
  sqlite3_progress_handler(handle_, kStepsPerCheck, check_progress, this);
  return {};
}

Status Connection::declare(const Relation& relation) {
  if (std::ranges::find(bindings_, relation, &Binding::relation) != bindings_.end()) return {};
  bindings_.push_back({*this, relation});
  if (sqlite3_create_module(handle_, internal_name(relation).c_str(), &virtual_table_module(),
                            &bindings_.back()) == SQLITE_OK)
    return {};
  bindings_.pop_back();
  return fail(out_of_memory());
}

int Connection::declare_columns(const std::string& declaration) {
  declaring_ = true;
  const int code = sqlite3_declare_vtab(handle_, declaration.c_str());
  declaring_ = false;
  return code;
}

LoopRows& Connection::rows_of(const void* loop, const Relation& relation) {
  return loops_.try_emplace(loop, *context_, relation).first->second;
}

Result<std::optional<std::string>> Connection::strftime(std::string_view format, std::string_view time,
                                                        std::string_view modifier) {
  if (strftime_ == nullptr &&
      sqlite3_prepare_v2(handle_, "SELECT strftime(?, ?, ?)", -1, &strftime_, nullptr) != SQLITE_OK)
    return fail(last_error());
  const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_reset)> running(strftime_, sqlite3_reset);
  int number = 0;
  for (const std::string_view text : {format, time, modifier}) {
    if (sqlite3_bind_text64(strftime_, ++number, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8) !=
        SQLITE_OK)
      return fail(last_error());
  }
  if (sqlite3_step(strftime_) != SQLITE_ROW) return fail(last_error());
  if (sqlite3_column_type(strftime_, 0) == SQLITE_NULL) return std::nullopt;
  const auto* answer = reinterpret_cast<const char*>(sqlite3_column_text(strftime_, 0));
  if (answer == nullptr) return fail(out_of_memory());
  return std::string(answer);
}

int Connection::report(Error error) {
  if (!reported_) reported_ = std::move(error);
  return SQLITE_ERROR;
}

Error Connection::last_error() const {
  return reported_ ? *reported_ : error_of(sqlite3_errcode(handle_), sqlite3_errmsg(handle_));
}

}  // namespace baton::sql
