#include "nodes/logservice/segment_writer.h"

#include <algorithm>

namespace baton::logservice {
namespace {

constexpr std::size_t kCacheBytes = 4 * limits::kMiB;
constexpr std::size_t kUnbufferedPayloadBytes = limits::kMiB;
constexpr std::size_t kPaddingBytes = std::size_t{256} << 10;
// Padding writes each byte twice, which only pays for batches well below its own size.
constexpr std::size_t kPaddedBatchBytes = kPaddingBytes / 8;
// A seal and kContinued.
constexpr std::uint64_t kClosingBytes = 2 * kRecordHeaderBytes;

Status create_with_room(Disk& disk, SegmentNumber number) {
  const std::string name = segment_name(number);
  BATON_TRY(disk.create(name));
  Status allocated = disk.allocate(name, 0, kSegmentHeaderBytes + kClosingBytes);
  if (!allocated) BATON_TRY(disk.remove(name));
  return allocated;
}

}  // namespace

Result<SegmentWriter> SegmentWriter::create(Disk& disk, const SegmentHeader& header,
                                            std::uint64_t segment_bytes) {
  BATON_TRY(create_with_room(disk, header.number));
  return start(disk, header, segment_bytes);
}

Result<SegmentWriter> SegmentWriter::start(Disk& disk, const SegmentHeader& header,
                                           std::uint64_t segment_bytes) {
  const std::string name = segment_name(header.number);
  BATON_TRY(disk.write(name, 0, encode_segment_header(header)));
  BATON_TRY(disk.sync(name));
  BATON_TRY(disk.sync_directory());
  return SegmentWriter(disk, header, segment_bytes, kSegmentHeaderBytes);
}

SegmentWriter::SegmentWriter(Disk& disk, const SegmentHeader& header, std::uint64_t segment_bytes,
                             std::uint64_t end)
    : disk_(&disk),
      header_(header),
      name_(segment_name(header.number)),
      segment_bytes_(segment_bytes),
      buffer_offset_(end),
      committed_(end),
      written_(end),
      padded_(end),
      allocated_(end) {}

std::uint64_t SegmentWriter::room() const { return allocated_ - std::min(allocated_, end() + kClosingBytes); }

Status SegmentWriter::make_room(std::uint64_t bytes) {
  const std::uint64_t wanted = end() + bytes + kClosingBytes;
  if (wanted <= allocated_) return {};
  BATON_TRY(disk_->allocate(name_, allocated_, wanted - allocated_));
  allocated_ = wanted;
  return {};
}

Status SegmentWriter::add(const RecordHeader& header, std::string_view payload) {
  append_record_header(buffer_, header, header_, end());
  if (payload.size() < kUnbufferedPayloadBytes) {
    buffer_ += payload;
    return {};
  }
  BATON_TRY(write_buffer());
  BATON_TRY(disk_->write(name_, written_, payload));
  written_ += payload.size();
  buffer_offset_ = written_;
  buffer_.clear();
  return {};
}

Status SegmentWriter::commit() {
  if (uncommitted_bytes() == 0) return {};
  BATON_TRY(write_buffer());
  BATON_TRY(pad());
  BATON_TRY(disk_->sync(name_));
  BATON_TRY(seal());
  if (buffer_.size() > kCacheBytes) {
    const std::size_t evicted = buffer_.size() - kCacheBytes / 4;
    buffer_.erase(0, evicted);
    buffer_offset_ += evicted;
  }
  return {};
}

// The seal is not synced: losing it loses no entry, and the next commit covers it.
Status SegmentWriter::seal() {
  BATON_TRY(add({.kind = Kind::kSeal}));
  committed_ = end();
  return write_buffer();
}

Status SegmentWriter::prepare_roll() {
  const auto prepare = [this] {
    return make_room(0).and_then([this] { return create_with_room(*disk_, header_.number + 1); });
  };
  Status prepared = prepare();
  if (prepared || room() == 0) return prepared;
  // What this segment has left may be all that there is.
  allocated_ = padded_ = end();
  BATON_TRY(disk_->truncate(name_, end()));
  return prepare();
}

// The next segment comes first, so that kContinued without one always means a lost file.
Status SegmentWriter::roll() {
  BATON_CHECK(uncommitted_bytes() == 0);
  auto next = start(*disk_, {header_.number + 1, header_.salt}, segment_bytes_);
  BATON_TRY(next);
  BATON_TRY(add({.kind = Kind::kContinued}));
  BATON_TRY(write_buffer());
  BATON_TRY(disk_->truncate(name_, end()));
  BATON_TRY(disk_->sync(name_));
  *this = std::move(*next);
  return {};
}

std::optional<std::string_view> SegmentWriter::cached(SegmentNumber segment, std::uint64_t offset,
                                                      std::size_t size) const {
  if (segment != number() || offset < buffer_offset_) return std::nullopt;
  return std::string_view(buffer_).substr(offset - buffer_offset_, size);
}

Status SegmentWriter::write_buffer() {
  BATON_TRY(disk_->write(name_, written_, std::string_view(buffer_).substr(written_ - buffer_offset_)));
  written_ = end();
  return {};
}

// A sync that grows the file also waits for the file system's journal. Zeros written ahead spare the next
// syncs that wait; fallocate() would not, since its extents change on their first write.
Status SegmentWriter::pad() {
  if (written_ + kRecordHeaderBytes <= padded_ || uncommitted_bytes() > kPaddedBatchBytes) return {};
  padded_ = std::min({written_ + kPaddingBytes, segment_bytes_, allocated_});
  if (padded_ <= written_) return {};
  return disk_->write(name_, written_, std::string(padded_ - written_, '\0'));
}

}  // namespace baton::logservice
