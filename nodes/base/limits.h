// The fixed limits that users can meet.
#pragma once

#include <cstddef>

namespace baton::limits {

constexpr std::size_t kMiB = std::size_t{1} << 20;

constexpr std::size_t kRequestBytes = 64 * kMiB;  // After decompression.
constexpr std::size_t kRowBytes = kMiB;
constexpr std::size_t kColumns = 1024;
constexpr std::size_t kRegionsPerTable = 1024;
constexpr std::size_t kExpressionDepth = 256;
constexpr std::size_t kRegionWriteBytes = 128 * kMiB;  // One statement's encoded rows for one region.
constexpr std::size_t kMessageBytes = 256 * kMiB;      // Between nodes.

}  // namespace baton::limits
