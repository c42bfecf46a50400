#include "spec/variant.h"

#include <fmt/format.h>

#include <set>

#include "core/procedure/table.h"
#include "core/replica/table.h"

namespace baton::spec {
namespace {

const std::vector<std::string>& parts_of(const core::RowDescription& row, Part part) {
  return part == Part::kGuard ? row.guards : row.actions;
}

std::string qualified(TableId table, const std::string& name) {
  return fmt::format("{}.{}", table_name(table), name);
}

std::set<std::string> names_of(Part part) {
  std::set<std::string> names;
  for (const auto [table, row] : all_rows()) {
    for (const auto& name : parts_of(rows_of(table)[row], part)) names.insert(qualified(table, name));
  }
  return names;
}

}  // namespace

std::string_view table_name(TableId table) { return table == TableId::kReplica ? "replica" : "procedure"; }

const std::vector<core::RowDescription>& rows_of(TableId table) {
  return table == TableId::kReplica ? core::describe_rows<core::replica::Table>()
                                    : core::describe_rows<core::procedure::Table>();
}

const std::vector<std::string>& states_of(TableId table) {
  return table == TableId::kReplica ? core::state_names<core::replica::Table>()
                                    : core::state_names<core::procedure::Table>();
}

std::string RowId::text() const {
  return fmt::format("{} row {}: {}", table_name(table), row, rows_of(table).at(row).text());
}

std::vector<RowId> all_rows() {
  std::vector<RowId> rows;
  for (const TableId table : kTables) {
    for (int row = 0; row < std::ssize(rows_of(table)); ++row) rows.push_back({table, row});
  }
  return rows;
}

std::vector<Removal> all_removals() {
  std::vector<Removal> removals;
  for (const Part part : {Part::kGuard, Part::kAction}) {
    for (const auto& name : names_of(part)) removals.push_back({part, name});
  }
  return removals;
}

Status Variant::remove(const Removal& removal) {
  BATON_TRY(removal.part == Part::kAssumption ? drop_assumption(removal.name) : edit_rows(removal));
  removals_.push_back(removal);
  return {};
}

Status Variant::drop_assumption(std::string_view name) {
  std::vector<std::string_view> known;
  for (const Statement& assumption : kAssumptions) {
    if (assumption.name == name) {
      dropped_.set(known.size());
      return {};
    }
    known.push_back(assumption.name);
  }
  return fail(Code::kInvalidArguments, "there is no assumption '{}'; choose from {}", name,
              fmt::join(known, ", "));
}

Status Variant::edit_rows(const Removal& removal) {
  const std::size_t at = removal.name.find('@');
  const std::string name = removal.name.substr(0, at);
  const std::string where = removal.name.substr(at + 1);
  bool found = false;
  for (const auto [table, index] : all_rows()) {
    const core::RowDescription& row = rows_of(table)[index];
    if (at != std::string::npos && where != row.from && where != row.event && where != row.to) continue;
    Edit::Removed& removed = edits_[static_cast<int>(table)].rows_[index];
    const auto& parts = parts_of(row, removal.part);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (name != parts[i] && name != qualified(table, parts[i])) continue;
      (removal.part == Part::kGuard ? removed.guards : removed.actions).set(i);
      found = true;
    }
  }
  if (found) return {};
  return fail(Code::kInvalidArguments, "no row has the {} '{}'; choose from {}",
              kPartNames.at(static_cast<int>(removal.part)), removal.name,
              fmt::join(names_of(removal.part), ", "));
}

}  // namespace baton::spec
