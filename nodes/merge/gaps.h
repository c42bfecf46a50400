// The widest stretches of time in which a series is known to have no row. Narrower ones are forgotten.
#pragma once

#include <array>

#include "nodes/merge/series.h"

namespace baton::merge {

// With both ends.
struct Gap {
  Time first = 1;
  Time last = 0;

  bool empty() const { return first > last; }
  bool holds(Time time) const { return first <= time && time <= last; }
  Gap within(const Gap& other) const { return {std::max(first, other.first), std::min(last, other.last)}; }
  Gap before(Time time) const { return time == 0 ? Gap{} : within({0, time - 1}); }
  Gap after(Time time) const { return time == kLastTime ? Gap{} : within({time + 1, kLastTime}); }
};

class Gaps {
 public:
  // Enough for a backfill beside live points, from a few senders that overtake each other.
  using Slots = std::array<Gap, 6>;

  // Disjoint, in no order. Some may be empty.
  const Slots& all() const { return gaps_; }
  bool hold(Time time) const;
  void add(Gap gap);
  // The series has a row there now.
  void fill(Time time);

 private:
  void keep(Gap gap);

  Slots gaps_;
};

}  // namespace baton::merge
