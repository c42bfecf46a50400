// The rows of both tables under one numbering: the procedure's, then the replica's.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace baton::steps {

struct RowInfo {
  bool of_procedure = false;
  std::string text;
  // What a scenario can call it by: its event, its actions, and its target if that is a new state.
  std::vector<std::string> marks;
  bool changes_state = false;
};

const std::vector<RowInfo>& all_rows();
std::size_t first_replica_row();
std::vector<std::size_t> rows_marked(std::string_view mark);

}  // namespace baton::steps
