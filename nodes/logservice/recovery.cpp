#include "nodes/logservice/recovery.h"

#include <algorithm>

#include "nodes/base/logging.h"
#include "nodes/logservice/segment_scan.h"

namespace baton::logservice {
namespace {

constexpr const char* kRemedy = "restore the cluster from a backup";

struct SegmentFile {
  SegmentNumber number = 0;
  std::uint64_t size = 0;
};

class Recovery {
 public:
  Recovery(Disk& disk, std::uint64_t segment_bytes) : disk_(disk), segment_bytes_(segment_bytes) {}

  Result<Recovered> run(std::uint64_t fresh_salt) {
    BATON_TRY(list_files());
    for (const SegmentFile& file : files_) BATON_TRY(replay(file));
    BATON_TRY(check_nothing_is_missing());
    auto side_files = check_side_files();
    BATON_TRY(side_files);
    if (unstarted_) BATON_TRY(disk_.remove(segment_name(*unstarted_)));
    BATON_TRY(disk_.sync_directory());
    auto writer = files_.empty() ? SegmentWriter::create(disk_, {1, fresh_salt}, segment_bytes_) : resume();
    BATON_TRY(writer);
    index_.set_segment_bytes(writer->number(), writer->end());
    return Recovered{std::move(index_), std::move(*writer), std::move(*side_files)};
  }

 private:
  Status list_files() {
    const auto listed = disk_.list();
    BATON_TRY(listed);
    for (const Disk::File& file : *listed) {
      if (const auto side_file = parse_side_file_name(file.name)) {
        side_file_sizes_[*side_file] = file.size;
        last_side_file_ = std::max(last_side_file_, *side_file);
      }
      const auto number = parse_segment_name(file.name);
      if (!number) continue;
      if (!files_.empty() && *number != files_.back().number + 1) return missing(files_.back().number + 1);
      files_.push_back({*number, file.size});
    }
    return set_aside_unstarted();
  }

  // A crash while a segment is being made leaves a last file without records, to which nothing points.
  Status set_aside_unstarted() {
    if (files_.empty() || files_.back().size > kSegmentHeaderBytes) return {};
    if (files_.size() > 1) {
      BATON_TRY(load(files_[files_.size() - 2]));
      if (scan_.continued) return sync_loaded();
    } else if (files_.back().number != 1) {
      return {};
    }
    unstarted_ = files_.back().number;
    files_.pop_back();
    return {};
  }

  Status load(const SegmentFile& file) {
    auto bytes = disk_.read(segment_name(file.number), 0, file.size);
    BATON_TRY(bytes);
    bytes_ = std::move(*bytes);
    auto scan = scan_segment(bytes_);
    if (!scan) return refuse(file.number, scan.error().message);
    scan_ = std::move(*scan);
    return {};
  }

  Status replay(const SegmentFile& file) {
    BATON_TRY(load(file));
    if (!salt_) salt_ = scan_.header.salt;
    if (scan_.header.number != file.number || scan_.header.salt != *salt_) {
      return refuse(file.number, "has been renamed, or comes from another log");
    }
    if (!scan_.continued && file.number != files_.back().number) {
      return refuse(file.number, fmt::format("is damaged or cut short at offset {}", scan_.end));
    }
    for (const std::uint64_t offset : scan_.corrected) {
      logging::warn(
          "one bit is flipped in the header at offset {} of {}; nothing is lost, but check the disk", offset,
          disk_.describe(segment_name(file.number)));
    }
    index_.set_segment_bytes(file.number, scan_.end);
    for (const auto& [header, offset, intact] : scan_.records) {
      last_side_file_ = std::max(last_side_file_, header.side_file());
      if (header.kind == Kind::kRetire) {
        retired_ = std::max(retired_, header.id);
      } else {
        index_.apply(header, file.number, offset, intact);
      }
    }
    return {};
  }

  Status check_nothing_is_missing() const {
    if (files_.empty()) return {};
    if (scan_.continued) return missing(files_.back().number + 1);
    if (files_.front().number > retired_ + 1) return missing(files_.front().number - 1);
    const Status complete = index_.check_complete();
    return complete ? complete : fail(Code::kDamaged, "{}; {}", complete.error().message, kRemedy);
  }

  Result<SideFiles> check_side_files() {
    SideFiles side_files(disk_, side_file_sizes_, last_side_file_);
    SideFiles::Sizes orphans = side_file_sizes_;
    for (const auto& [region_id, region] : index_.regions()) {
      for (EntryId id = region.first; id <= region.last(); id = id + 1) {
        const Location& location = region.entry(id);
        if (location.side_file == 0) continue;
        orphans.erase(location.side_file);
        const auto intact = is_intact(side_files, location);
        BATON_TRY(intact);
        if (!*intact) index_.mark_damaged(region_id, id);
      }
    }
    index_.take_freed_side_files();
    for (const auto& [file, size] : orphans) side_files.abandon(file);
    return side_files;
  }

  static Result<bool> is_intact(SideFiles& side_files, const Location& location) {
    Progress read;
    while (read.bytes < location.payload_bytes) {
      const auto slice =
          side_files.read(location.side_file, read.bytes,
                          std::min<std::size_t>(limits::kMiB, location.payload_bytes - read.bytes));
      BATON_TRY(slice);
      if (slice->empty()) return false;
      read.add(*slice);
    }
    return read.checksum == location.payload_checksum;
  }

  Result<SegmentWriter> resume() {
    const std::string name = segment_name(scan_.header.number);
    if (bytes_.find_first_not_of('\0', scan_.end) != std::string::npos) {
      logging::warn("dropping an unfinished write at offset {} of {}", scan_.end, disk_.describe(name));
    }
    BATON_TRY(disk_.truncate(name, scan_.end));
    BATON_TRY(sync_loaded());
    SegmentWriter writer(disk_, scan_.header, segment_bytes_, scan_.end);
    // On a full disk, the next commit's seal will do.
    if (scan_.sealed < scan_.end && writer.make_room(0)) BATON_TRY(writer.seal());
    if (scan_.header.version == kFormatVersion) return writer;
    index_.set_segment_bytes(writer.number(), writer.end());
    BATON_TRY(writer.prepare_roll());
    BATON_TRY(writer.roll());
    return writer;
  }

  // After a failed sync the kernel can serve bytes that it has given up writing, so this writes again all
  // that no seal vouches for. That starts at the last seal itself, which kContinued may follow.
  Status sync_loaded() {
    const std::string name = segment_name(scan_.header.number);
    const std::uint64_t from = scan_.sealed - std::min<std::uint64_t>(scan_.sealed, 2 * kRecordHeaderBytes);
    BATON_TRY(disk_.write(name, from, std::string_view(bytes_).substr(from, scan_.end - from)));
    return disk_.sync(name);
  }

  Status refuse(SegmentNumber number, std::string_view problem) const {
    return fail(Code::kDamaged, "{} {}; {}", disk_.describe(segment_name(number)), problem, kRemedy);
  }
  Status missing(SegmentNumber number) const { return refuse(number, "is missing"); }

  Disk& disk_;
  std::uint64_t segment_bytes_;
  std::vector<SegmentFile> files_;
  SideFiles::Sizes side_file_sizes_;
  FileNumber last_side_file_ = 0;  // Of any file or record, so that no number has two meanings.
  std::optional<SegmentNumber> unstarted_;
  std::optional<std::uint64_t> salt_;
  SegmentNumber retired_ = 0;
  Index index_;
  // Of the file loaded last.
  std::string bytes_;
  SegmentScan scan_;
};

}  // namespace

Result<Recovered> recover(Disk& disk, std::uint64_t segment_bytes, std::uint64_t fresh_salt) {
  return Recovery(disk, segment_bytes).run(fresh_salt);
}

}  // namespace baton::logservice
