// Summaries of measured times.
#pragma once

#include <algorithm>
#include <chrono>
#include <vector>

namespace baton::workload {

// Percentiles are by nearest rank, so each is a time that was measured.
struct Spread {
  using Span = std::chrono::nanoseconds;

  static Spread of(std::vector<Span> samples) {
    if (samples.empty()) return {};
    std::ranges::sort(samples);
    const auto at = [&](std::size_t percent) { return samples[(samples.size() * percent + 99) / 100 - 1]; };
    return {samples.size(), at(50), at(99), samples.back()};
  }

  std::size_t count = 0;
  Span median{};
  Span p99{};
  Span max{};
};

}  // namespace baton::workload
