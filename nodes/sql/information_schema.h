// The tables of information_schema: views of what the metasrv describes. Any thread.
#pragma once

#include <string_view>
#include <vector>

#include "nodes/sql/row_set.h"
#include "nodes/sql/sink.h"

namespace baton::v1 {
class Description;
}

namespace baton::sql {

struct SystemTable {
  // The parts of a description.
  enum Part : unsigned { kTables = 1, kRegions = 2, kNodes = 4, kProcedures = 8 };

  std::string_view name;
  unsigned parts;
  std::vector<ResultColumn> columns;
  void (*add_rows)(const pb::Description& cluster, RowSet& rows);
};

// Null if there is none. Letter case does not matter.
const SystemTable* find_system_table(std::string_view name);

}  // namespace baton::sql
