#include "nodes/merge/gaps.h"

#include <utility>

namespace baton::merge {
namespace {

// Of equal gaps the older is the less likely to be filled.
bool is_worth_less(const Gap& one, const Gap& other) {
  if (one.empty() || other.empty()) return !other.empty();
  return std::pair(one.last - one.first, one.first) < std::pair(other.last - other.first, other.first);
}

}  // namespace

bool Gaps::hold(Time time) const {
  return std::ranges::any_of(gaps_, [time](const Gap& gap) { return gap.holds(time); });
}

void Gaps::add(Gap gap) {
  if (gap.empty()) return;
  for (Gap& other : gaps_) {
    if (other.within(gap).empty()) continue;
    gap = {std::min(gap.first, other.first), std::max(gap.last, other.last)};
    other = {};
  }
  keep(gap);
}

void Gaps::fill(Time time) {
  const auto gap = std::ranges::find_if(gaps_, [time](const Gap& each) { return each.holds(time); });
  if (gap != gaps_.end()) keep(std::exchange(*gap, gap->after(time)).before(time));
}

void Gaps::keep(Gap gap) {
  Gap& least = *std::ranges::min_element(gaps_, is_worth_less);
  if (is_worth_less(least, gap)) least = gap;
}

}  // namespace baton::merge
