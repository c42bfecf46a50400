#include "nodes/sql/virtual_table.h"

#include "nodes/sql/connection.h"
#include "nodes/sql/functions.h"
#include "nodes/sql/push_down.h"
#include "nodes/sql/sqlite_values.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

struct VirtualTable : sqlite3_vtab {
  const Connection::Binding& binding;
};

struct Cursor : sqlite3_vtab_cursor {
  std::unique_ptr<RowSource> rows;  // Null past the end.
};

const Connection::Binding& binding_of(sqlite3_vtab* table) {
  return static_cast<VirtualTable*>(table)->binding;
}
std::unique_ptr<RowSource>& rows_of(sqlite3_vtab_cursor* cursor) {
  return static_cast<Cursor*>(cursor)->rows;
}

std::string_view affinity_of(pb::DataType type) {
  if (type == pb::STRING) return "TEXT";
  // A numeric affinity would round a wide integer to a real.
  if (type == pb::BINARY || type == pb::UINT64) return "BLOB";
  return table::is_real(type) ? "REAL" : "INTEGER";
}

// SQLite tells rows apart by the primary key when it serves an OR with several scans, and in a RIGHT JOIN.
std::string declaration_of(const Relation& relation) {
  std::string sql = "CREATE TABLE x (";
  for (std::size_t column = 0; column < relation.width(); ++column)
    sql +=
        fmt::format("{} {}, ", table::quote_name(relation.name(column)), affinity_of(relation.type(column)));
  return sql + identity_column() + " BLOB HIDDEN PRIMARY KEY) WITHOUT ROWID";
}

int connect(sqlite3* /*handle*/, void* data, int /*count*/, const char* const* /*arguments*/,
            sqlite3_vtab** out, char** /*error*/) {
  const auto& binding = *static_cast<const Connection::Binding*>(data);
  const int code = binding.connection.declare_columns(declaration_of(binding.relation));
  if (code == SQLITE_OK) *out = new VirtualTable{{}, binding};
  return code;
}

int disconnect(sqlite3_vtab* table) {
  delete static_cast<VirtualTable*>(table);
  return SQLITE_OK;
}

int best_index(sqlite3_vtab* table, sqlite3_index_info* offer) {
  offer->idxStr = sqlite3_mprintf("%s", choose_constraints(binding_of(table).relation, *offer).c_str());
  offer->needToFreeIdxStr = 1;
  return offer->idxStr == nullptr ? SQLITE_NOMEM : SQLITE_OK;
}

int open(sqlite3_vtab* /*table*/, sqlite3_vtab_cursor** out) {
  *out = new Cursor{};
  return SQLITE_OK;
}

int close(sqlite3_vtab_cursor* cursor) {
  delete static_cast<Cursor*>(cursor);
  return SQLITE_OK;
}

int next(sqlite3_vtab_cursor* cursor) {
  const auto more = rows_of(cursor)->next();
  if (!more || !*more) rows_of(cursor).reset();
  return more ? SQLITE_OK : binding_of(cursor->pVtab).connection.report(more.error());
}

int start(sqlite3_vtab_cursor* cursor, int /*number*/, const char* chosen, int count,
          sqlite3_value** values) {
  const auto& [connection, relation] = binding_of(cursor->pVtab);
  rows_of(cursor).reset();
  // Each loop of the plan has its own copy of `chosen`.
  auto rows = connection.rows_of(chosen, relation)
                  .start(make_filter(relation, chosen, {values, static_cast<std::size_t>(count)}));
  if (!rows) return connection.report(rows.error());
  rows_of(cursor) = std::move(*rows);
  return next(cursor);
}

int is_past_end(sqlite3_vtab_cursor* cursor) { return rows_of(cursor) == nullptr ? 1 : 0; }

int column(sqlite3_vtab_cursor* cursor, sqlite3_context* call, int index) {
  RowSource* rows = rows_of(cursor).get();
  if (rows == nullptr) return SQLITE_OK;
  const Row row = rows->row();
  set_result(call, std::cmp_less(index, row.size()) ? row[index] : rows->identity());
  return SQLITE_OK;
}

int find_function(sqlite3_vtab* /*table*/, int /*count*/, const char* name, decltype(call_equal)** body,
                  void** data) {
  if (std::string_view(name) != "baton_equal") return 0;
  *body = call_equal;
  *data = nullptr;
  return SQLITE_INDEX_CONSTRAINT_FUNCTION;
}

}  // namespace

const sqlite3_module& virtual_table_module() {
  static constexpr sqlite3_module kModule{.xConnect = connect,
                                          .xBestIndex = best_index,
                                          .xDisconnect = disconnect,
                                          .xOpen = open,
                                          .xClose = close,
                                          .xFilter = start,
                                          .xNext = next,
                                          .xEof = is_past_end,
                                          .xColumn = column,
                                          .xFindFunction = find_function};
  return kModule;
}

}  // namespace baton::sql
