// The list of a checkpoint's files, and its stored form: see RocksManifest in engine.proto.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "nodes/base/error.h"
#include "nodes/base/ids.h"

namespace baton::rocks {

// RocksDB has no checksum for a table's footer, and parses the properties before it checks theirs. Both lie
// well within this many bytes of the end, so the manifest holds a checksum of those.
constexpr std::size_t kEndBytes = 4096;

struct DataFile {
  std::uint64_t number = 0;
  Epoch epoch;
  std::uint64_t token = 0;
  std::uint64_t bytes = 0;
  std::uint64_t puts = 0;
  std::uint64_t deletes = 0;
  std::uint32_t end_crc = 0;

  std::size_t end_bytes() const { return bytes < kEndBytes ? bytes : kEndBytes; }
  bool operator==(const DataFile&) const = default;
};

struct Manifest {
  RegionId region;  // Not stored.
  std::string versions;
  std::vector<DataFile> files;
  std::uint32_t unmerged_files = 0;

  bool operator==(const Manifest&) const = default;

  // Null if there is none.
  const DataFile* find(std::uint64_t number) const;
  bool holds(const DataFile& file) const;
  std::string object(const DataFile& file) const;
};

std::string encode(const Manifest& manifest);
// No bytes are a manifest with no files.
Result<Manifest> decode_manifest(RegionId region, std::string_view bytes);

std::uint32_t checksum(std::string_view bytes);

}  // namespace baton::rocks
