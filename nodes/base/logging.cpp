#include "nodes/base/logging.h"

#include <spdlog/spdlog.h>

#include <array>
#include <utility>

namespace baton::logging {

namespace {

thread_local const Diversion::Sink* diverted_to = nullptr;

}  // namespace

Diversion::Diversion(Sink sink) : sink_(std::move(sink)), outer_(std::exchange(diverted_to, &sink_)) {}

Diversion::~Diversion() { diverted_to = outer_; }

void write(Level level, fmt::string_view format, fmt::format_args args) {
  if (diverted_to != nullptr) return (*diverted_to)(level, format, args);
  constexpr std::array kLevels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                               spdlog::level::err};
  const auto mapped = kLevels.at(static_cast<std::size_t>(level));
  if (spdlog::should_log(mapped)) spdlog::log(mapped, fmt::vformat(format, args));
}

}  // namespace baton::logging
