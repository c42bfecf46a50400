#include "harness/steps/rows.h"

#include <algorithm>

#include "core/describe.h"
#include "harness/steps/checker.h"

namespace baton::steps {

const std::vector<RowInfo>& all_rows() {
  static const auto rows = [] {
    std::vector<RowInfo> made;
    for (const auto* table : {&core::describe_rows<ProcedureTable>(), &core::describe_rows<ReplicaTable>()}) {
      for (const core::RowDescription& row : *table) {
        RowInfo info{made.size() < first_replica_row(), row.text(), row.actions, row.from != row.to};
        info.marks.push_back(row.event);
        if (info.changes_state) info.marks.push_back(row.to);
        made.push_back(std::move(info));
      }
    }
    return made;
  }();
  return rows;
}

std::size_t first_replica_row() { return core::mp11::mp_size<core::RowsOf<ProcedureTable>>::value; }

std::vector<std::size_t> rows_marked(std::string_view mark) {
  std::vector<std::size_t> found;
  for (std::size_t row = 0; row < all_rows().size(); ++row) {
    if (std::ranges::count(all_rows()[row].marks, mark) > 0) found.push_back(row);
  }
  return found;
}

}  // namespace baton::steps
