// Which of a cluster's logs keeps a region.
#pragma once

#include <cstddef>
#include <cstdint>

#include "nodes/base/ids.h"

namespace baton {

// From 0. Part of the stored format: the table's id plus the region's number, modulo the number of logs.
constexpr std::size_t log_index(RegionId region, std::size_t logs) {
  const auto id = static_cast<std::uint64_t>(region.value);
  return ((id >> 32) + (id & 0xFFFF'FFFF)) % logs;
}

}  // namespace baton
