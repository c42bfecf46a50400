#include "nodes/logservice/reserve.h"

#include <google/protobuf/io/coded_stream.h>

#include <algorithm>
#include <limits>

#include "baton/v1/entry.pb.h"

namespace baton::logservice {
namespace {

constexpr std::uint64_t kFloorBytes = 64 * limits::kMiB;
constexpr std::uint64_t kFloorSegments = 4;
constexpr std::uint64_t kMarginBytes = 2 * limits::kMiB;
// No entry takes the last one part in this many of the margin, so that its trim can follow.
constexpr std::uint64_t kFreeingShare = 16;
constexpr std::uint64_t kUnlimited = std::numeric_limits<std::uint64_t>::max() / 2;
// The marks that a cluster leaves on its logs are plain text, and no longer than this.
constexpr std::size_t kStampBytes = 256;

constexpr std::uint32_t number_tag(std::uint32_t field) { return field << 3; }
constexpr std::uint32_t message_tag(std::uint32_t field) { return field << 3 | 2; }

Code code_for(Need need) { return need == Need::kWrites ? Code::kBusy : Code::kUnavailable; }

}  // namespace

// Fields are serialized in order, so the first bytes tell.
Need need_of(std::string_view entry) {
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const std::uint8_t*>(entry.data()),
                                               static_cast<int>(entry.size()));
  std::uint32_t skipped = 0;
  if (input.ReadTag() != number_tag(pb::LogEntry::kFormatFieldNumber) || !input.ReadVarint32(&skipped))
    return entry.size() > kStampBytes ? Need::kWrites : Need::kOtherEntry;
  const bool has_writes = input.ReadTag() == message_tag(pb::LogEntry::kWritesFieldNumber) &&
                          input.ReadVarint32(&skipped) &&
                          input.ReadTag() == message_tag(pb::WriteBatch::kWritesFieldNumber);
  return has_writes ? Need::kWrites : Need::kOtherEntry;
}

Error refusal(Need need, const Error& cause) {
  return {code_for(need), "the log's disk is full or failing: " + cause.message};
}

Status Reserve::admit(SegmentWriter& writer, std::uint64_t bytes, Need need) {
  const auto [free, floor, margin] = measure();
  const auto growth = [&](std::uint64_t room) { return room - std::min(room, writer.room()); };
  if (need == Need::kWrites && free < floor + growth(bytes + margin)) return fail(full(need));
  if (growth(bytes + margin) == 0) return {};

  forget();
  const auto refuse = std::bind_front(refusal, need);
  // Half as much again spares the next records a call each. A disk that is that short keeps half of its room.
  const Status ample = writer.make_room(std::min(bytes + margin + margin / 2, writer.room() + free / 2));
  if (need == Need::kWrites) BATON_TRY(ample.map_error(refuse));
  return writer.make_room(need == Need::kFreeing ? bytes : bytes + margin / kFreeingShare).map_error(refuse);
}

Status Reserve::admit_file(std::uint64_t bytes, Need need) {
  const Measure now = measure();
  if (now.free < bytes + (need == Need::kWrites ? now.floor : 0)) return fail(full(need));
  forget();
  return {};
}

bool Reserve::can_copy(const SegmentWriter& writer, std::uint64_t bytes) {
  const Measure now = measure();
  return bytes + std::min(bytes, now.margin) <= now.free + writer.room();
}

Reserve::Measure Reserve::measure() {
  if (!measured_) {
    const Disk::Space space = disk_.space().value_or(Disk::Space{kUnlimited, kUnlimited});
    const std::uint64_t floor =
        std::min(space.total / 4, std::max(kFloorBytes, kFloorSegments * segment_bytes_));
    measured_ = {.free = space.free, .floor = floor, .margin = std::min(kMarginBytes, floor / 4)};
  }
  return *measured_;
}

Error Reserve::full(Need need) {
  return {
      code_for(need),
      fmt::format("the log's disk is full, but for a reserve of up to {:.1f} MiB, at {}; writes go on once "
                  "entries have outlived --log-retention, or the disk has more room",
                  static_cast<double>(measure().floor) / limits::kMiB, disk_.describe(""))};
}

}  // namespace baton::logservice
