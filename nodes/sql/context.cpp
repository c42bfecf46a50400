#include "nodes/sql/context.h"

#include "nodes/base/names.h"
#include "nodes/table/definition.h"
#include "nodes/table/text.h"

namespace baton::sql {

Context::Context(table::Catalog& catalog, const SessionOptions& options, const std::string& database,
                 Sink& sink)
    : catalog_(catalog),
      options_(options),
      conventions_{options.time_zone, options.hex_adapts},
      database_(database),
      sink_(sink),
      start_(options.clock()) {}

table::Instant Context::now() const { return std::chrono::nanoseconds(start_.time_since_epoch()).count(); }

Status Context::keep_going() {
  if (options_.time_limit.count() > 0 && options_.clock() - start_ > options_.time_limit)
    return fail(Code::kInvalidArguments, "the statement passed the time limit of {} s; filter it further",
                std::chrono::duration<double>(options_.time_limit).count());
  return sink_.keep_going();
}

Result<std::string> Context::find_database(const Name& name) {
  if (name.folded.empty()) return database_;
  if (name.folded == kInformationSchema) return name.folded;
  BATON_TRY(table::check_name("database", name.folded));
  const Status found = catalog_.cluster().check_database(name.folded);
  if (found) return name.folded;
  if (name.written != name.folded && catalog_.cluster().check_database(name.written)) return name.written;
  return fail(found.error());
}

Result<table::SchemaPtr> Context::find_exactly(const std::string& database, const std::string& name) {
  std::pair key(database, name);
  if (const auto known = tables_.find(key); known != tables_.end()) return known->second;
  auto schema = catalog_.find(database, name);
  if (schema) tables_.emplace(std::move(key), *schema);
  return schema;
}

Result<Relation> Context::find(const TableName& name) {
  const auto database = find_database(name.database);
  BATON_TRY(database);
  if (*database == kInformationSchema) {
    const SystemTable* system = find_system_table(name.table.folded);
    if (system == nullptr)
      return fail(Code::kTableNotFound, "there is no table {0}.{1}: see SHOW TABLES FROM {0}",
                  kInformationSchema, table::excerpt(name.table.folded));
    wanted_parts_ |= system->parts;
    return Relation{.system = system};
  }
  auto schema = find_exactly(*database, name.table.folded);
  if (!schema && schema.error().code == Code::kTableNotFound && name.table.written != name.table.folded)
    schema = find_exactly(*database, name.table.written);
  BATON_TRY(schema);
  return Relation{.stored = std::move(*schema)};
}

Result<table::SchemaPtr> Context::find_stored(const TableName& name) {
  auto relation = find(name);
  BATON_TRY(relation);
  if (!relation->stored) return fail(information_schema_is_read_only());
  return std::move(relation->stored);
}

Result<const pb::Description*> Context::description() {
  if (described_parts_ != wanted_parts_) {
    pb::MetaRequest request;
    pb::Describe& parts = *request.mutable_describe();
    parts.set_tables((wanted_parts_ & SystemTable::kTables) != 0);
    parts.set_regions((wanted_parts_ & SystemTable::kRegions) != 0);
    parts.set_nodes((wanted_parts_ & SystemTable::kNodes) != 0);
    parts.set_procedures((wanted_parts_ & SystemTable::kProcedures) != 0);
    auto response = catalog_.ask(std::move(request));
    BATON_TRY(response);
    described_ = std::make_unique<pb::MetaResponse>(std::move(*response));
    described_parts_ = wanted_parts_;
  }
  return &described_->description();
}

bool Context::should_rerun(const Error& error) {
  const bool plausible =
      suspicious_ || error.code == Code::kColumnNotFound || error.code == Code::kRegionNotFound;
  if (!may_rerun_ || !plausible) return false;
  bool changed = false;
  for (const auto& [name, used] : tables_) {
    const auto fresh = catalog_.refresh(name.first, name.second);
    if (!fresh && fresh.error().code != Code::kTableNotFound) return false;
    changed = changed || !fresh || *fresh != used;
  }
  return changed;
}

Error information_schema_is_read_only() {
  return {Code::kInvalidArguments, fmt::format("{} is read-only", kInformationSchema)};
}

}  // namespace baton::sql
