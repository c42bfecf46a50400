#include "nodes/logservice/side_files.h"

#include <algorithm>

namespace baton::logservice {
namespace {

// Deleting a file takes time by its size, so a long one is cut down first.
constexpr std::uint64_t kSweepBytes = 4 * limits::kMiB;
constexpr std::uint64_t kRemovalBytes = kSweepBytes / 16;  // The least that a file counts for.

}  // namespace

void Progress::add(std::string_view slice) {
  bytes += static_cast<std::uint32_t>(slice.size());
  checksum = logservice::checksum(slice, checksum);
}

Status SideFiles::start(Upload& upload, std::uint64_t bytes) {
  const FileNumber file = ++last_;
  BATON_TRY(disk_->create(side_file_name(file)));
  sizes_[file] = 0;
  return disk_->allocate(side_file_name(file), 0, bytes)
      .map([&] { upload.file = file; })
      .or_else([&](const Error&) { abandon(file); });
}

// One sync at the end would take as long as all of these together.
Status SideFiles::write(Upload& upload, std::string_view entry, std::size_t slice_bytes) {
  const std::string name = side_file_name(upload.file);
  const std::string_view slice = entry.substr(upload.written.bytes, slice_bytes);
  BATON_TRY(disk_->write(name, upload.written.bytes, slice));
  BATON_TRY(disk_->sync(name));
  upload.written.add(slice);
  sizes_[upload.file] = upload.written.bytes;
  return upload.written.bytes == entry.size() ? disk_->sync_directory() : Status();
}

Result<std::string> SideFiles::read(FileNumber file, std::uint64_t offset, std::size_t size) {
  if (!sizes_.contains(file)) return std::string();
  return disk_->read(side_file_name(file), offset, size);
}

void SideFiles::abandon(FileNumber file) {
  if (sizes_.contains(file)) garbage_.push_back(file);
}

// Nothing is synced: a file that a power cut brings back is found to be garbage again.
Status SideFiles::sweep() {
  for (std::uint64_t left = kSweepBytes; left >= kRemovalBytes && has_garbage(); garbage_.pop_front()) {
    const FileNumber file = garbage_.front();
    std::uint64_t& size = sizes_.at(file);
    if (size > left) return disk_->truncate(side_file_name(file), size -= left);
    left -= std::max(size, kRemovalBytes);
    sizes_.erase(file);
    BATON_TRY(disk_->remove(side_file_name(file)));
  }
  return {};
}

}  // namespace baton::logservice
