#include "nodes/ports/objects.h"

#include <charconv>

namespace baton {

std::string object_prefix(RegionId region) { return fmt::format("regions/{}/", region.value); }

std::string object_name(RegionId region, Epoch epoch, std::string_view file) {
  return fmt::format("{}{}-{}", object_prefix(region), epoch.value, file);
}

std::optional<Epoch> object_epoch(std::string_view name) {
  name.remove_prefix(name.rfind('/') + 1);
  Epoch epoch;
  const auto [end, error] = std::from_chars(name.begin(), name.end(), epoch.value);
  if (error != std::errc{} || end == name.end() || *end != '-') return std::nullopt;
  return epoch;
}

}  // namespace baton
