// The fixed limits that users can meet.
#pragma once

#include <chrono>
#include <cstddef>

namespace baton::limits {

constexpr std::size_t kMiB = std::size_t{1} << 20;

constexpr std::size_t kRequestBytes = 64 * kMiB;  // After decompression.
constexpr std::size_t kRowBytes = kMiB;
constexpr std::size_t kBatchBytes = kMiB;    // A conditional batch.
constexpr std::size_t kLockNameBytes = 256;  // Also of its holder's name.
constexpr std::size_t kLocksPerRegion = 10'000;
constexpr std::chrono::hours kLockTtl{24};
constexpr std::size_t kStandbys = 7;
constexpr std::size_t kColumns = 1024;
constexpr std::size_t kRegionsPerTable = 1024;
constexpr std::size_t kExpressionDepth = 256;
constexpr std::size_t kRegionWriteBytes = 128 * kMiB;  // One statement's encoded rows for one region.
constexpr std::size_t kMessageBytes = 256 * kMiB;      // Between nodes.

// Anything larger is handled in slices or off the event loop, so that it holds nothing else up.
constexpr std::size_t kLargeBytes = 2 * kMiB;
// A write of this size or more is bulk. It can be paced, and is the first to wait for memory.
constexpr std::size_t kBulkWriteBytes = std::size_t{16} << 10;

}  // namespace baton::limits
