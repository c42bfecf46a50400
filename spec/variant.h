// The tables and the world with parts taken out. The default is both as they are written.
#pragma once

#include <bitset>
#include <string>
#include <vector>

#include "core/describe.h"
#include "nodes/base/error.h"
#include "spec/properties.h"

namespace baton::spec {

enum class TableId { kReplica, kProcedure };
inline constexpr std::array kTables{TableId::kReplica, TableId::kProcedure};

std::string_view table_name(TableId table);
const std::vector<core::RowDescription>& rows_of(TableId table);
const std::vector<std::string>& states_of(TableId table);

struct RowId {
  TableId table;
  int row;

  // As in: replica row 7: Leader + Flush [...] -> Leader / ...
  std::string text() const;
  auto operator<=>(const RowId&) const = default;
};

std::vector<RowId> all_rows();

// An Edit policy for core::step.
class Edit {
 public:
  explicit Edit(TableId table) : rows_(rows_of(table).size()) {}

  bool keeps_guard(int row, int guard) const { return !rows_[row].guards[guard]; }
  bool keeps_action(int row, int action) const { return !rows_[row].actions[action]; }
  bool changes(int row) const { return rows_[row].guards.any() || rows_[row].actions.any(); }

 private:
  friend class Variant;
  struct Removed {
    std::bitset<16> guards;
    std::bitset<16> actions;
  };
  std::vector<Removed> rows_;
};

enum class Part { kGuard, kAction, kAssumption };
inline constexpr std::array<std::string_view, 3> kPartNames{"guard", "action", "assumption"};

// A guard or an action is named [TABLE.]NAME[@WHERE]...: only in that table, and only in the rows that fit
// each WHERE. That is a row's source, event, target or number, or SOURCE+EVENT, or SOURCE+EVENT>TARGET.
struct Removal {
  Part part;
  std::string name;
};

// One guard or action of one row.
struct Site {
  RowId row;
  Part part;
  int index;

  const std::string& name() const;
  // Names this site and no other.
  Removal removal() const;
  auto operator<=>(const Site&) const = default;
};

std::vector<Site> all_sites();
std::vector<Site> sites_of(const Removal& removal);

class Variant {
 public:
  // Fails, and changes nothing, if the name matches nothing.
  Status remove(const Removal& removal);

  const std::vector<Removal>& removals() const { return removals_; }
  const Edit& edit(TableId table) const { return edits_[static_cast<int>(table)]; }
  bool assumes(Assumption assumption) const { return !dropped_[static_cast<int>(assumption)]; }

 private:
  Status drop_assumption(std::string_view name);
  Status edit_rows(const Removal& removal);

  std::vector<Removal> removals_;
  std::array<Edit, 2> edits_{Edit(TableId::kReplica), Edit(TableId::kProcedure)};
  std::bitset<kAssumptions.size()> dropped_;
};

}  // namespace baton::spec
