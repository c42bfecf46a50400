#include "harness/sim/ports/memory_disk.h"

#include <algorithm>

namespace baton::sim {
namespace {

// Far smaller than a real one, so that writes tear inside record headers too.
constexpr std::size_t kSectorBytes = 32;

}  // namespace

void MemoryDisk::Content::write_back(std::size_t first_sector, std::size_t end_sector) {
  const std::size_t offset = first_sector * kSectorBytes;
  const std::size_t end = std::min({end_sector * kSectorBytes, visible.size(), durable.size()});
  if (offset < end) visible.copy(&durable[offset], end - offset, offset);
}

Result<std::vector<Disk::File>> MemoryDisk::list() {
  std::vector<File> files;
  files.reserve(files_.size());
  for (const auto& [name, content] : files_) files.push_back({name, content.visible.size()});
  return files;
}

Status MemoryDisk::create(const std::string& name) {
  BATON_TRY(spend_call());
  BATON_CHECK(files_.try_emplace(name).second);
  newly_created_.insert(name);
  return {};
}

Status MemoryDisk::remove(const std::string& name) {
  BATON_TRY(spend_call());
  if (newly_created_.erase(name) == 0) newly_removed_[name] = files_.at(name);
  files_.erase(name);
  return {};
}

Status MemoryDisk::sync_directory() {
  BATON_TRY(spend_call());
  newly_created_.clear();
  newly_removed_.clear();
  return {};
}

Result<std::string> MemoryDisk::read(const std::string& name, std::uint64_t offset, std::size_t size) {
  ++reads;
  return offset < bytes(name).size() ? bytes(name).substr(offset, size) : "";
}

Status MemoryDisk::write(const std::string& name, std::uint64_t offset, std::string_view bytes) {
  Content& file = files_.at(name);
  BATON_CHECK(offset <= file.visible.size());
  BATON_TRY(check_room(file, offset + bytes.size()));
  Status outcome = spend_call();
  if (!outcome) bytes = bytes.substr(0, bytes.size() / 2);
  file.visible.replace(offset, bytes.size(), bytes);
  file.dirty.emplace_back(offset / kSectorBytes, (offset + bytes.size() + kSectorBytes - 1) / kSectorBytes);
  return outcome;
}

Status MemoryDisk::truncate(const std::string& name, std::uint64_t size) {
  BATON_TRY(spend_call());
  Content& file = files_.at(name);
  file.visible.resize(size);
  file.allocated = 0;
  file.truncated_to = std::min(file.truncated_to, size);
  return {};
}

Status MemoryDisk::sync(const std::string& name) {
  Content& file = files_.at(name);
  const auto dirty = std::exchange(file.dirty, {});
  BATON_TRY(spend_call());
  ++syncs;
  file.durable.resize(std::min(file.durable.size(), std::exchange(file.truncated_to, std::string::npos)));
  file.durable.resize(file.visible.size());
  for (const auto& [first, end] : dirty) file.write_back(first, end);
  return {};
}

std::optional<Disk::Space> MemoryDisk::space() {
  if (!capacity) return std::nullopt;
  std::uint64_t free = *capacity;
  for (const auto& [name, content] : files_) free -= std::min(free, content.taken());
  return Space{*capacity, free};
}

Status MemoryDisk::allocate(const std::string& name, std::uint64_t offset, std::uint64_t size) {
  Content& file = files_.at(name);
  BATON_TRY(check_room(file, offset + size));
  file.allocated = std::max(file.allocated, offset + size);
  return {};
}

Status MemoryDisk::check_room(const Content& file, std::uint64_t size) {
  if (const auto left = space(); left && size > file.taken() + left->free)
    return fail(Code::kUnavailable, "no space is left on the disk");
  return {};
}

void MemoryDisk::lose_power(std::mt19937_64& random) {
  for (const auto& name : std::exchange(newly_created_, {})) {
    if (random() % 2 == 0) files_.erase(name);
  }
  for (const auto& [name, content] : std::exchange(newly_removed_, {})) {
    if (random() % 2 == 0) files_[name] = content;
  }
  const auto lost_of_eight = random() % 9;
  for (auto& [name, file] : files_) {
    if (random() % 2 == 0) file.durable.resize(std::min(file.durable.size(), file.truncated_to));
    if (file.visible.size() > file.durable.size()) {
      file.durable.resize(file.visible.size() - random() % (file.visible.size() - file.durable.size() + 1));
    }
    std::ranges::sort(file.dirty);
    std::size_t sector = 0;
    for (const auto& [first, end] : file.dirty) {
      for (sector = std::max(sector, first); sector < end; ++sector) {
        if (random() % 8 >= lost_of_eight) file.write_back(sector, sector + 1);
      }
    }
    file = Content{.visible = file.durable, .durable = file.durable};
  }
}

std::uint64_t MemoryDisk::total_bytes() const {
  std::uint64_t total = 0;
  for (const auto& [name, content] : files_) total += content.visible.size();
  return total;
}

Status MemoryDisk::spend_call() {
  if (calls_left_ == 0) return fail(Code::kUnavailable, "the disk has failed");
  if (calls_left_) --*calls_left_;
  return {};
}

}  // namespace baton::sim
