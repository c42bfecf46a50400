#include "nodes/metasrv/catalog.h"

#include <absl/strings/match.h>

#include <algorithm>

#include "nodes/base/limits.h"
#include "nodes/base/names.h"

namespace baton::metasrv {
namespace {

constexpr std::size_t kMaxQueuedChanges = 4096;
constexpr std::size_t kRememberedTokens = 4096;
// Every metadata store can take this much in one commit.
constexpr std::size_t kRecordBytes = limits::kMiB;

bool is_too_large(const MetaStore::Change& change) {
  return 2 * change.key.size() + change.value.value_or("").size() > kRecordBytes;
}

// The frontend checks a definition. These are the checks that two frontends can pass and still fail together.
Result<pb::Table> with_columns(pb::Table table, const pb::AddColumns& request) {
  for (const pb::Column& column : request.columns()) {
    const auto taken = std::ranges::find_if(table.columns(), [&](const pb::Column& other) {
      return absl::EqualsIgnoreCase(other.name(), column.name());
    });
    if (taken != table.columns().end()) {
      if (request.if_not_exists() && taken->name() == column.name()) continue;
      return fail(Code::kColumnExists, "the table {} already has a column {}", table.name(), taken->name());
    }
    if (column.role() == pb::Column::KEY) table.add_key(table.columns_size());
    *table.add_columns() = column;
  }
  if (std::cmp_greater(table.columns_size(), limits::kColumns)) {
    return fail(Code::kInvalidArguments, "the table {} would pass the limit of {} columns", table.name(),
                limits::kColumns);
  }
  return table;
}

}  // namespace

Catalog::Catalog(Services& services, const Snapshot& snapshot, Handlers handlers)
    : services_(services), handlers_(std::move(handlers)), databases_{kDefaultDatabase} {
  const Stored counter = snapshot.only(pb::MetaRecord::kNextTableId);
  next_table_id_ = snapshot.next_table_id();
  counter_version_ = counter.version;
  for (const auto kind : {pb::MetaRecord::kDatabase, pb::MetaRecord::kTable, pb::MetaRecord::kDroppedTable}) {
    for (const auto& [record, version] : snapshot.all(kind)) {
      tokens_.insert(record.token());
      if (record.has_database()) databases_.insert(record.database());
      if (record.has_table()) entry_of(record.table()) = {record.table(), version};
    }
  }
}

Status Catalog::check_database(const std::string& name) const {
  if (databases_.contains(name)) return {};
  return fail(Code::kDatabaseNotFound, "there is no database {}", name);
}

Result<const pb::Table*> Catalog::find(const pb::TableName& name) const {
  BATON_TRY(check_database(name.database()));
  const auto it = tables_.find({name.database(), name.name()});
  if (it != tables_.end()) return &it->second.table;
  return fail(Code::kTableNotFound, "there is no table {}.{}", name.database(), name.name());
}

void Catalog::change(pb::MetaRequest request, Done<> done) {
  if (queue_.size() >= kMaxQueuedChanges) {
    return done(fail(Code::kBusy, "the metasrv is at its limit of {} queued changes", kMaxQueuedChanges));
  }
  queue_.emplace_back(std::move(request), std::move(done));
  if (queue_.size() == 1) run_next();
}

void Catalog::run_next() {
  for (; !queue_.empty(); queue_.pop_front()) {
    auto next = plan(queue_.front().first);
    if (next && std::ranges::any_of(next->changes, is_too_large)) {
      next = fail(Code::kInvalidArguments, "a definition has a limit of {} MiB", kRecordBytes / limits::kMiB);
    }
    if (!next || next->changes.empty()) {
      queue_.front().second(next ? Status() : fail(next.error()));
      continue;
    }
    return services_.committer.commit(std::move(next->changes), [this, apply = std::move(next->apply)] {
      apply();
      remember(queue_.front().first.token());
      queue_.front().second({});
      queue_.pop_front();
      run_next();
    });
  }
}

Result<Catalog::Plan> Catalog::plan(const pb::MetaRequest& request) {
  if (tokens_.contains(request.token())) return Plan{};
  pb::MetaRecord record;
  record.set_token(request.token());
  if (request.has_create_database()) return create_database(request.create_database(), std::move(record));
  if (request.has_create_table()) return create_table(request.create_table(), std::move(record));
  if (request.has_add_columns()) return add_columns(request.add_columns(), std::move(record));
  if (request.has_set_options()) return set_options(request.set_options(), std::move(record));
  return drop_table(request.drop_table(), std::move(record));
}

Result<Catalog::Plan> Catalog::create_database(const pb::CreateDatabase& request, pb::MetaRecord record) {
  const std::string& name = request.name();
  if (databases_.contains(name) || name == kInformationSchema) {
    if (request.if_not_exists()) return Plan{};
    return fail(Code::kDatabaseExists, "the database {} already exists", name);
  }
  record.set_database(name);
  return Plan{{put(database_key(name), std::move(record), Version{})}, [this, name] {
                databases_.insert(name);
                pb::CatalogUpdate update;
                update.add_databases(name);
                services_.watchers.publish(std::move(update));
              }};
}

Result<Catalog::Plan> Catalog::create_table(const pb::CreateTable& request, pb::MetaRecord record) {
  pb::Table table = request.table();
  BATON_TRY(check_database(table.database()));
  if (tables_.contains({table.database(), table.name()})) {
    if (request.if_not_exists()) return Plan{};
    return fail(Code::kTableExists, "the table {}.{} already exists", table.database(), table.name());
  }
  if (std::cmp_greater(table.partition_rules_size(), limits::kRegionsPerTable)) {
    return fail(Code::kInvalidArguments, "a table has a limit of {} regions", limits::kRegionsPerTable);
  }
  const Datanodes& datanodes = services_.datanodes;
  if (std::ranges::none_of(datanodes.all(),
                           [&](const auto& each) { return datanodes.is_alive(each.first); })) {
    return fail(Code::kUnavailable, "no datanode is alive to hold the table");
  }
  table.set_id(next_table_id_);
  table.set_version(1);
  table.set_create_time_us(services_.wall_time_us());
  *record.mutable_table() = table;
  pb::MetaRecord counter;
  counter.set_next_table_id(next_table_id_ + 1);
  return Plan{{put(table_key(table.id()), std::move(record), Version{}),
               put(kCounterKey, std::move(counter), counter_version_)},
              [this, table] {
                ++next_table_id_;
                counter_version_ = counter_version_ + 1;
                entry_of(table) = {table, {1}};
                handlers_.on_create(table);
              }};
}

Result<Catalog::Plan> Catalog::add_columns(const pb::AddColumns& request, pb::MetaRecord record) {
  const auto found = find(request.table());
  BATON_TRY(found);
  auto table = with_columns(**found, request);
  BATON_TRY(table);
  if (table->columns_size() == (*found)->columns_size()) return Plan{};
  return alter(std::move(*table), std::move(record));
}

Result<Catalog::Plan> Catalog::set_options(const pb::SetOptions& request, pb::MetaRecord record) {
  const auto found = find(request.table());
  BATON_TRY(found);
  pb::Table table = **found;
  for (const auto& [name, value] : request.set()) (*table.mutable_options())[name] = value;
  for (const std::string& name : request.unset()) table.mutable_options()->erase(name);
  return alter(std::move(table), std::move(record));
}

Catalog::Plan Catalog::alter(pb::Table table, pb::MetaRecord record) {
  table.set_version(table.version() + 1);
  *record.mutable_table() = table;
  const Version version = entry_of(table).version;
  return Plan{{put(table_key(table.id()), std::move(record), version)}, [this, table, version] {
                entry_of(table) = {table, version + 1};
                handlers_.on_alter(table);
              }};
}

Result<Catalog::Plan> Catalog::drop_table(const pb::DropTable& request, pb::MetaRecord record) {
  const auto found = find(request.table());
  if (!found && request.if_exists()) return Plan{};
  BATON_TRY(found);
  const pb::Table table = **found;
  *record.mutable_dropped_table() = table;
  return Plan{{put(table_key(table.id()), std::move(record), entry_of(table).version)}, [this, table] {
                tables_.erase({table.database(), table.name()});
                handlers_.on_drop(table);
              }};
}

void Catalog::remember(std::uint64_t token) {
  tokens_.insert(token);
  new_tokens_.push_back(token);
  if (new_tokens_.size() <= kRememberedTokens) return;
  tokens_.erase(new_tokens_.front());
  new_tokens_.pop_front();
}

}  // namespace baton::metasrv
