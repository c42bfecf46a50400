// When to merge files, and which. Pure functions.
//
// Level 0 holds the flushed files, and each deeper level an older and larger sorted run. RocksDB's own
// pickers will not do: they move small files down unmerged, or cannot be asked to finish before a checkpoint.
#pragma once

#include <chrono>
#include <cstdint>
#include <span>

#include "nodes/adapters/rocksdb/manifest.h"
#include "nodes/base/limits.h"

namespace baton::rocks {

constexpr int kLevels = 16;
constexpr std::uint64_t kMergedFileBytes = 64 * limits::kMiB;
constexpr std::uint32_t kUnmergedFilesToStart = 4;
// A checkpoint waits for a merge rather than name this many.
constexpr std::uint32_t kUnmergedFilesToWait = 12;

// Whether deletes are common enough to merge every file, which is the only merge sure to drop them.
bool is_heavy_with_deletes(const Manifest& manifest);
bool needs_compaction(const Manifest& manifest);

// How long a checkpoint waits for a merge that runs in the background. Writes may be waiting for that
// checkpoint, so they are slowed by more with each file, and never stopped for the whole of a large merge.
std::chrono::milliseconds patience_for_merge(const Manifest& manifest);

// Merge the levels from 0 to the result, into that level.
int pick_output_level(std::span<const std::uint64_t> level_bytes);

}  // namespace baton::rocks
