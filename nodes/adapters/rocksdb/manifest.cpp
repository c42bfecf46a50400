#include "nodes/adapters/rocksdb/manifest.h"

#include <zlib.h>

#include <algorithm>

#include "baton/v1/engine.pb.h"
#include "nodes/ports/objects.h"

namespace baton::rocks {
namespace {

constexpr std::uint32_t kFormat = 1;
constexpr std::size_t kTrailerBytes = 4;

std::string trailer(std::string_view message) {
  std::string bytes;
  for (std::uint32_t crc = checksum(message); bytes.size() < kTrailerBytes; crc >>= 8) {
    bytes += static_cast<char>(crc);
  }
  return bytes;
}

auto damaged(RegionId region) {
  return fail(Code::kDamaged, "the manifest of region {} is damaged; restore the region from a backup",
              region.value);
}

}  // namespace

const DataFile* Manifest::find(std::uint64_t number) const {
  const auto file = std::ranges::lower_bound(files, number, {}, &DataFile::number);
  return file != files.end() && file->number == number ? &*file : nullptr;
}

bool Manifest::holds(const DataFile& file) const {
  const DataFile* found = find(file.number);
  return found != nullptr && *found == file;
}

std::string Manifest::object(const DataFile& file) const {
  return object_name(region, file.epoch, fmt::format("{:016x}.sst", file.token));
}

std::string encode(const Manifest& manifest) {
  pb::RocksManifest stored;
  stored.set_format(kFormat);
  stored.set_versions(manifest.versions);
  stored.set_unmerged_files(manifest.unmerged_files);
  for (const DataFile& file : manifest.files) {
    pb::RocksFile& out = *stored.add_files();
    out.set_number(file.number);
    out.set_epoch(file.epoch.value);
    out.set_token(file.token);
    out.set_bytes(file.bytes);
    out.set_puts(file.puts);
    out.set_deletes(file.deletes);
    out.set_end_crc(file.end_crc);
  }
  const std::string message = stored.SerializeAsString();
  return message + trailer(message);
}

Result<Manifest> decode_manifest(RegionId region, std::string_view bytes) {
  if (bytes.empty()) return Manifest{.region = region};
  const std::string message(bytes.substr(0, bytes.size() - std::min(bytes.size(), kTrailerBytes)));
  pb::RocksManifest stored;
  if (!bytes.ends_with(trailer(message)) || !stored.ParseFromString(message)) return damaged(region);
  if (stored.format() != kFormat) {
    return fail(Code::kDamaged,
                "the manifest of region {} has format {}, and this Baton reads {}; upgrade it", region.value,
                stored.format(), kFormat);
  }
  Manifest manifest{
      .region = region, .versions = stored.versions(), .unmerged_files = stored.unmerged_files()};
  for (const pb::RocksFile& file : stored.files()) {
    const bool ascends = manifest.files.empty() || manifest.files.back().number < file.number();
    if (!ascends || file.bytes() == 0) return damaged(region);
    manifest.files.push_back({.number = file.number(),
                              .epoch = {file.epoch()},
                              .token = file.token(),
                              .bytes = file.bytes(),
                              .puts = file.puts(),
                              .deletes = file.deletes(),
                              .end_crc = file.end_crc()});
  }
  if (manifest.files.empty() != manifest.versions.empty()) return damaged(region);
  return manifest;
}

std::uint32_t checksum(std::string_view bytes) {
  return static_cast<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace baton::rocks
