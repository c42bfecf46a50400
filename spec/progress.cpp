#include "spec/progress.h"

#include <algorithm>

namespace baton::spec {
namespace {

std::vector<int> distances() {
  const auto& states = states_of(TableId::kProcedure);
  const auto index = [&](const std::string& name) {
    return std::ranges::find(states, name) - states.begin();
  };
  constexpr int kIdle = core::kStateIndex<procedure::Table, procedure::Idle>;
  constexpr int kRecovering = core::kStateIndex<procedure::Table, procedure::Recovering>;

  std::vector<int> distance(states.size());
  for (std::size_t round = 0; round < states.size(); ++round) {
    for (const core::RowDescription& row : rows_of(TableId::kProcedure)) {
      const auto from = index(row.from);
      const auto to = index(row.to);
      if (from == to || from == kIdle || from == kRecovering || to == kRecovering) continue;
      distance[from] = std::max(distance[from], distance[to] + 1);
    }
  }
  return distance;
}

}  // namespace

int distance_to_idle(int state) {
  static const std::vector<int> distance = distances();
  return distance[state];
}

}  // namespace baton::spec
