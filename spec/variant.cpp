#include "spec/variant.h"

#include <absl/strings/str_split.h>
#include <fmt/format.h>

#include <algorithm>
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

bool fits(RowId id, const std::string& where) {
  const core::RowDescription& row = rows_of(id.table)[id.row];
  const std::string step = row.from + "+" + row.event;
  return where == row.from || where == row.event || where == row.to || where == std::to_string(id.row) ||
         where == step || where == step + ">" + row.to;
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

const std::string& Site::name() const { return parts_of(rows_of(row.table).at(row.row), part).at(index); }

Removal Site::removal() const { return {part, fmt::format("{}@{}", qualified(row.table, name()), row.row)}; }

std::vector<Site> all_sites() {
  std::vector<Site> sites;
  for (const RowId row : all_rows()) {
    for (const Part part : {Part::kGuard, Part::kAction}) {
      const auto& names = parts_of(rows_of(row.table)[row.row], part);
      for (int i = 0; i < std::ssize(names); ++i) sites.push_back({row, part, i});
    }
  }
  return sites;
}

std::vector<Site> sites_of(const Removal& removal) {
  const std::vector<std::string> words = absl::StrSplit(removal.name, '@');
  std::vector<Site> sites = all_sites();
  std::erase_if(sites, [&](const Site& site) {
    return site.part != removal.part ||
           (words[0] != site.name() && words[0] != qualified(site.row.table, site.name())) ||
           !std::all_of(words.begin() + 1, words.end(),
                        [&](const auto& where) { return fits(site.row, where); });
  });
  return sites;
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
  const std::vector<Site> sites = sites_of(removal);
  for (const auto [row, part, index] : sites) {
    Edit::Removed& removed = edits_[static_cast<int>(row.table)].rows_[row.row];
    (part == Part::kGuard ? removed.guards : removed.actions).set(index);
  }
  if (!sites.empty()) return {};
  return fail(Code::kInvalidArguments, "no row has the {} '{}'; choose from {}",
              kPartNames.at(static_cast<int>(removal.part)), removal.name,
              fmt::join(names_of(removal.part), ", "));
}

}  // namespace baton::spec
