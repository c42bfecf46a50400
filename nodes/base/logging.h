// spdlog, behind a header that compiles in a fraction of the time.
#pragma once

#include <fmt/core.h>

#include <functional>

namespace baton::logging {

enum class Level { kDebug, kInfo, kWarn, kError };

void write(Level level, fmt::string_view format, fmt::format_args args);

// While it lives, this thread's messages go to `sink` instead.
class Diversion {
 public:
  using Sink = std::function<void(Level, fmt::string_view, fmt::format_args)>;

  explicit Diversion(Sink sink);
  Diversion(const Diversion&) = delete;
  Diversion& operator=(const Diversion&) = delete;
  ~Diversion();

 private:
  Sink sink_;
  const Sink* outer_;
};

template <class... Args>
void debug(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::kDebug, format, fmt::make_format_args(args...));
}
template <class... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::kInfo, format, fmt::make_format_args(args...));
}
template <class... Args>
void warn(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::kWarn, format, fmt::make_format_args(args...));
}
template <class... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::kError, format, fmt::make_format_args(args...));
}

}  // namespace baton::logging
