#include "nodes/base/logging.h"

#include <spdlog/spdlog.h>

#include <array>

namespace baton::logging {

void write(Level level, fmt::string_view format, fmt::format_args args) {
  constexpr std::array kLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                               spdlog::level::err};
  const auto mapped = kLevels.at(static_cast<std::size_t>(level));
  if (spdlog::should_log(mapped)) spdlog::log(mapped, fmt::vformat(format, args));
}

}  // namespace baton::logging
