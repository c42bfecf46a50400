// The simulation's only source of chance. It is SplitMix64, as the standard distributions differ between
// libraries, and a seed must give one run everywhere.
#pragma once

#include <cstdint>
#include <initializer_list>

#include "nodes/ports/loop.h"

namespace baton::sim {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t mixed = state_ += 0x9e3779b97f4a7c15;
    mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
    mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
    return mixed ^ (mixed >> 31);
  }

  // Both ends are included.
  std::int64_t between(std::int64_t low, std::int64_t high) {
    return low + static_cast<std::int64_t>(next() % static_cast<std::uint64_t>(high - low + 1));
  }
  std::size_t index(std::size_t size) { return next() % size; }
  bool chance(std::int64_t per_mille) { return per_mille > 0 && between(0, 999) < per_mille; }
  Duration up_to(Duration longest) { return Duration(between(0, longest.count())); }

  template <class T>
  T pick(std::initializer_list<T> choices) {
    return choices.begin()[index(choices.size())];
  }

 private:
  std::uint64_t state_;
};

}  // namespace baton::sim
