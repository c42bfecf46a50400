#include "nodes/adapters/sqlite/meta_tables.h"

namespace baton::sqlite {
namespace {

constexpr std::int64_t kSchemaVersion = 1;
constexpr std::string_view kSetSchemaVersion = "PRAGMA user_version = 1";  // A pragma takes no parameters.

// Whether the file is new. Fails if it holds anything but this schema.
Result<bool> check_schema(Connection& connection, const std::filesystem::path& file) {
  const auto version = connection.integer("PRAGMA user_version");
  BATON_TRY(version);
  if (*version == kSchemaVersion) return false;
  if (*version != 0) {
    return fail(Code::kDamaged,
                "{} has metadata schema version {}, and this build reads only version {}; run the build "
                "that wrote it",
                file.string(), *version, kSchemaVersion);
  }
  const auto objects = connection.integer("SELECT count(*) FROM sqlite_schema");
  BATON_TRY(objects);
  if (*objects == 0) return true;
  return fail(Code::kDamaged, "{} is not Baton's metadata; choose another directory", file.string());
}

}  // namespace

Result<std::unique_ptr<MetaTables>> MetaTables::open(const std::filesystem::path& file) {
  auto connection = Connection::open(file);
  BATON_TRY(connection);
  const auto is_new = check_schema(*connection, file);
  BATON_TRY(is_new);
  BATON_TRY(connection->run("PRAGMA synchronous = FULL"));
  BATON_TRY(connection->run("PRAGMA journal_mode = WAL"));
  std::unique_ptr<MetaTables> tables(new MetaTables(std::move(*connection)));
  if (*is_new) BATON_TRY(tables->transact([&] { return tables->create_schema(); }));
  return tables;
}

Status MetaTables::transact(const std::function<Status()>& body) {
  Status outcome = connection_.run("BEGIN IMMEDIATE").and_then(body).and_then([this] {
    return connection_.run("COMMIT");
  });
  // The rollback fails, harmlessly, if SQLite has already made it. If it fails otherwise, so does the next
  // BEGIN, and it is tried again.
  if (!outcome) std::ignore = connection_.run("ROLLBACK");
  return outcome;
}

Result<std::int64_t> MetaTables::start_term() {
  return connection_.integer("UPDATE office SET term = term + 1 RETURNING term");
}

Result<std::vector<MetaStore::Item>> MetaTables::load() {
  std::vector<MetaStore::Item> items;
  BATON_TRY(connection_.run("SELECT key, value, version FROM items ORDER BY key", {}, [&](const Row& row) {
    items.push_back({row.bytes(0), row.bytes(1), {row.integer(2)}});
  }));
  return items;
}

Result<MetaStore::Item> MetaTables::get(const std::string& key) {
  MetaStore::Item item{.key = key};
  BATON_TRY(connection_.run("SELECT value, version FROM items WHERE key = ?", {key}, [&](const Row& row) {
    item.value = row.bytes(0);
    item.version = {row.integer(1)};
  }));
  return item;
}

Result<MetaStore::Outcome> MetaTables::apply(std::int64_t term,
                                             const std::vector<MetaStore::Change>& changes) {
  const auto current = connection_.integer("SELECT term FROM office");
  BATON_TRY(current);
  if (term == 0 || term != *current) return MetaStore::Outcome::kDeposed;
  for (const auto& change : changes) {
    if (!change.expected) continue;
    const auto version = connection_.integer("SELECT version FROM items WHERE key = ?", {change.key});
    BATON_TRY(version);
    if (*version != change.expected->value) return MetaStore::Outcome::kConflict;
  }
  for (const auto& change : changes) BATON_TRY(write(change));
  return MetaStore::Outcome::kCommitted;
}

Status MetaTables::create_schema() {
  BATON_TRY(connection_.run(
      "CREATE TABLE items (key BLOB PRIMARY KEY NOT NULL, value BLOB NOT NULL, version INTEGER NOT NULL)"));
  BATON_TRY(connection_.run("CREATE TABLE office (term INTEGER NOT NULL)"));
  BATON_TRY(connection_.run("INSERT INTO office VALUES (0)"));
  return connection_.run(kSetSchemaVersion);
}

Status MetaTables::write(const MetaStore::Change& change) {
  if (!change.value) return connection_.run("DELETE FROM items WHERE key = ?", {change.key});
  return connection_.run(
      "INSERT INTO items VALUES (?, ?, 1) "
      "ON CONFLICT (key) DO UPDATE SET value = excluded.value, version = version + 1",
      {change.key, *change.value});
}

}  // namespace baton::sqlite
