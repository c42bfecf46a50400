#include "nodes/adapters/rocksdb/compaction.h"

#include <algorithm>

namespace baton::rocks {
namespace {

constexpr std::uint64_t kSmallestRunBytes = limits::kMiB;

}  // namespace

bool is_heavy_with_deletes(const Manifest& manifest) {
  std::uint64_t puts = 0;
  std::uint64_t deletes = 0;
  for (const DataFile& file : manifest.files) {
    puts += file.puts;
    deletes += file.deletes;
  }
  return 4 * deletes > puts;
}

bool needs_compaction(const Manifest& manifest) {
  return manifest.unmerged_files >= kUnmergedFilesToStart || is_heavy_with_deletes(manifest);
}

std::chrono::milliseconds patience_for_merge(const Manifest& manifest) {
  constexpr std::chrono::milliseconds kForEachFile{100};
  constexpr std::uint32_t kMostFiles = 50;
  return kForEachFile * std::min(manifest.unmerged_files, kMostFiles);
}

// A run joins once the newer ones together are as large. So a row is rewritten about once for each doubling
// of the region, and the runs above the oldest stay smaller than it.
int pick_output_level(std::span<const std::uint64_t> level_bytes) {
  std::uint64_t merged = level_bytes[0] + level_bytes[1];
  std::size_t level = 1;
  while (level + 1 < level_bytes.size() && level_bytes[level + 1] <= std::max(merged, kSmallestRunBytes)) {
    merged += level_bytes[++level];
  }
  return static_cast<int>(level);
}

}  // namespace baton::rocks
