#include "nodes/ports/objects.h"

#include <charconv>

namespace baton {
namespace {

constexpr std::string_view kMarkEnding = ".reached";

}  // namespace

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

std::string mark_name(RegionId region, Reach reach) {
  return object_name(region, reach.epoch, fmt::format("{}{}", reach.entry.value, kMarkEnding));
}

std::optional<Reach> marked_reach(std::string_view name) {
  const auto epoch = object_epoch(name);
  if (!epoch) return std::nullopt;
  name.remove_prefix(name.find('-', name.rfind('/') + 1) + 1);
  EntryId entry;
  const auto [end, error] = std::from_chars(name.begin(), name.end(), entry.value);
  if (error != std::errc{} || std::string_view(end, name.end()) != kMarkEnding) return std::nullopt;
  return Reach{*epoch, entry};
}

}  // namespace baton
