// Progress and results, on standard output.
#pragma once

#include <fmt/core.h>

#include <chrono>
#include <cstdio>

namespace baton::workload {

// One line, flushed. Unlike fmt::print it does not throw when nobody reads, so the caller still cleans up.
template <class... Args>
void say(fmt::format_string<Args...> format, Args&&... args) {
  std::puts(fmt::format(format, std::forward<Args>(args)...).c_str());
  std::fflush(stdout);
}

inline double in_ms(std::chrono::duration<double, std::milli> span) { return span.count(); }

}  // namespace baton::workload
