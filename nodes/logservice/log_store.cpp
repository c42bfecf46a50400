#include "nodes/logservice/log_store.h"

#include <algorithm>

#include "nodes/base/logging.h"

namespace baton::logservice {
namespace {

constexpr std::uint64_t kReclaimStepBytes = std::uint64_t{64} << 10;
// What looking at a record counts for, against a step's bytes.
constexpr std::uint64_t kVisitBytes = 16;
// Less garbage than this is not worth a new segment, however full the disk is.
constexpr std::uint64_t kLeastGarbageBytes = 4096;

tl::unexpected<Error> dropped(RegionId region) {
  return fail(Code::kRegionNotFound, "region {} has been dropped", region.value);
}

RecordHeader trim_record(RegionId region, EntryId checkpoint, EntryId through) {
  return {.kind = Kind::kTrim, .region = region, .id = checkpoint.value, .through = through.value};
}

RecordHeader entry_record(RegionId region, EntryId id, std::size_t bytes, std::uint32_t payload_checksum,
                          FileNumber side_file = 0) {
  return {.kind = side_file == 0 ? Kind::kEntry : Kind::kLargeEntry,
          .payload_bytes = static_cast<std::uint32_t>(bytes),
          .region = region,
          .id = id.value,
          .through = side_file,
          .payload_checksum = payload_checksum};
}

}  // namespace

Result<std::unique_ptr<LogStore>> LogStore::open(Disk& disk, std::uint64_t segment_bytes,
                                                 std::uint64_t fresh_salt) {
  auto recovered = recover(disk, segment_bytes, fresh_salt);
  BATON_TRY(recovered);
  std::unique_ptr<LogStore> store(new LogStore(disk, segment_bytes, std::move(*recovered)));
  for (const auto& [id, region] : store->index_.regions()) {
    if (!region.damaged.empty()) logging::error("{}", store->damage(id, *region.damaged.rbegin()).message);
  }
  return store;
}

LogStore::LogStore(Disk& disk, std::uint64_t segment_bytes, Recovered recovered)
    : disk_(disk),
      segment_bytes_(segment_bytes),
      index_(std::move(recovered.index)),
      writer_(std::move(recovered.writer)),
      side_files_(std::move(recovered.side_files)),
      reserve_(disk, segment_bytes) {
  // Takes the margin, if the disk has it.
  std::ignore = reserve_.admit(writer_, 0, Need::kFreeing);
}

Result<const RegionIndex*> LogStore::find(RegionId region) const {
  const RegionIndex& found = index_.region(region);
  if (found.dropped) return dropped(region);
  if (const auto id = found.damaged.lower_bound(found.checkpoint); id != found.damaged.end()) {
    return fail(damage(region, *id));
  }
  return &found;
}

Result<std::string> LogStore::read(RegionId region, EntryId id) {
  const Location location = index_.locate({region, id});
  BATON_CHECK(location.segment != 0);
  if (location.side_file == 0) {
    const auto cached =
        writer_.cached(location.segment, location.offset + kRecordHeaderBytes, location.payload_bytes);
    if (cached) return std::string(*cached);
  }
  Progress progress;
  return read_slice(region, id, progress, location.payload_bytes);
}

Result<std::string> LogStore::read_slice(RegionId region, EntryId id, Progress& progress, std::size_t most) {
  const Location location = index_.locate({region, id});
  BATON_CHECK(location.segment != 0);
  auto slice = read_payload(location, progress.bytes,
                            std::min<std::size_t>(most, location.payload_bytes - progress.bytes));
  BATON_TRY(slice);
  progress.add(*slice);
  if (progress.bytes < location.payload_bytes || progress.checksum == location.payload_checksum) return slice;
  if (!index_.region(region).damaged.contains(id)) logging::error("{}", damage(region, id).message);
  index_.mark_damaged(region, id);
  return fail(damage(region, id));
}

Result<EntryId> LogStore::append(RegionId region, std::optional<EntryId> after, std::string_view entry) {
  BATON_TRY(check_entry_size(entry.size()));
  auto id = next_id(region, after);
  if (!id) return id;
  // An append that is past the end is a probe, which asks whether there would be room.
  if (*id != EntryId{} || *after > next_id(region, std::nullopt).value())
    BATON_TRY(admit(entry.size(), need_of(entry)));
  if (*id == EntryId{}) return id;
  BATON_TRY(add(entry_record(region, *id, entry.size(), checksum(entry)), entry));
  return id;
}

Status LogStore::write_slice(Upload& upload, std::string_view entry, std::size_t most) {
  BATON_TRY(check_entry_size(entry.size()));
  BATON_TRY(health_);
  if (upload.file == 0) {
    const Need need = need_of(entry);
    BATON_TRY(note_refusal(reserve_.admit_file(entry.size(), need).and_then([&] {
      return side_files_.start(upload, entry.size()).map_error(std::bind_front(refusal, need));
    })));
  }
  return watch(side_files_.write(upload, entry, most));
}

Result<EntryId> LogStore::append_upload(RegionId region, std::optional<EntryId> after, const Upload& upload) {
  auto id = admit(0, Need::kOtherEntry).and_then([&] { return next_id(region, after); });
  if (id && *id != EntryId{}) {
    BATON_TRY(add(entry_record(region, *id, upload.written.bytes, upload.written.checksum, upload.file)));
  } else {
    side_files_.abandon(upload.file);
  }
  return id;
}

Result<EntryId> LogStore::next_id(RegionId region, std::optional<EntryId> after) const {
  const auto found = find(region);
  BATON_TRY(found);
  const EntryId last = (*found)->last();
  return after && *after != last ? EntryId{} : last + 1;
}

// A damaged region may trim, since that can leave the damage behind.
Status LogStore::trim(RegionId region, EntryId checkpoint, EntryId through) {
  const RegionIndex& found = index_.region(region);
  if (found.dropped) return dropped(region);
  if (through < EntryId{} || through >= checkpoint || checkpoint > found.last()) {
    return fail(Code::kInvalidArguments,
                "cannot trim region {} through entry {} with checkpoint {}: the checkpoint must lie above "
                "the trim and must have landed, and the last entry is {}",
                region.value, through.value, checkpoint.value, found.last().value);
  }
  if (checkpoint <= found.checkpoint && through <= found.trimmed) return {};
  BATON_TRY(admit(0, Need::kFreeing));
  return add(trim_record(region, std::max(checkpoint, found.checkpoint), std::max(through, found.trimmed)));
}

Status LogStore::drop(RegionId region) {
  if (index_.region(region).dropped) return {};
  BATON_TRY(admit(0, Need::kFreeing));
  return add({.kind = Kind::kDrop, .region = region});
}

Status LogStore::commit() {
  BATON_TRY(health_);
  BATON_TRY(reclaim());
  BATON_TRY(watch(writer_.commit()));
  index_.set_segment_bytes(writer_.number(), writer_.end());
  return {};
}

Status LogStore::tidy() {
  BATON_TRY(health_);
  for (const FileNumber file : index_.take_freed_side_files()) side_files_.abandon(file);
  BATON_TRY(watch(side_files_.sweep()));
  if (std::exchange(oldest_retired_, false)) {
    BATON_TRY(watch(disk_.remove(segment_name(index_.oldest_number()))));
    // Otherwise a crash could bring this file back without the next one, which would look like a loss.
    BATON_TRY(watch(disk_.sync_directory()));
    index_.forget_oldest();
  }
  reserve_.forget();
  const bool is_alone = index_.oldest_number() == writer_.number();
  rolled_ = {};
  return writer_.is_full() || (is_alone && wants_to_squeeze()) ? roll() : Status();
}

// With no room for the next segment, this one goes on for all but writes.
Status LogStore::roll() {
  if (const Status prepared = writer_.prepare_roll(); !prepared) {
    if (writer_.is_full()) rolled_ = prepared;
    return {};
  }
  BATON_TRY(watch(writer_.roll()));
  index_.set_segment_bytes(writer_.number(), writer_.end());
  std::ignore = reserve_.admit(writer_, 0, Need::kFreeing);
  return {};
}

// Segments go strictly oldest first, so a tombstone or a trim never goes before the entries that it cancels.
bool LogStore::wants_to_retire() const {
  if (index_.oldest_number() == writer_.number()) return false;
  const bool cheap = index_.oldest().live_bytes <= index_.oldest().bytes / 8;
  const bool wasteful = index_.total_bytes() > 2 * (index_.live_bytes() + segment_bytes_);
  return cheap || wasteful || wants_to_squeeze();
}

// After a refusal, each segment that there was then may be copied once for much less gain.
bool LogStore::wants_to_squeeze() const {
  const std::uint64_t garbage = index_.total_bytes() - std::min(index_.total_bytes(), index_.live_bytes());
  return index_.oldest_number() <= refused_in_ &&
         garbage > std::max(index_.total_bytes() / 8, kLeastGarbageBytes);
}

Status LogStore::admit(std::uint64_t payload_bytes, Need need) {
  BATON_TRY(health_);
  if (need == Need::kWrites && !rolled_) return note_refusal(fail(refusal(need, rolled_.error())));
  return note_refusal(reserve_.admit(writer_, kRecordHeaderBytes + payload_bytes, need));
}

Status LogStore::note_refusal(Status admitted) {
  if (!admitted) refused_in_ = writer_.number();
  return admitted;
}

Status LogStore::add(const RecordHeader& header, std::string_view payload, bool intact) {
  BATON_TRY(health_);
  const std::uint64_t offset = writer_.end();
  BATON_TRY(watch(writer_.add(header, payload)));
  index_.apply(header, writer_.number(), offset, intact);
  return {};
}

Result<std::string> LogStore::read_payload(const Location& location, std::size_t offset, std::size_t size) {
  auto payload = location.side_file != 0 ? side_files_.read(location.side_file, offset, size)
                                         : disk_.read(segment_name(location.segment),
                                                      location.offset + kRecordHeaderBytes + offset, size);
  if (!payload) BATON_TRY(watch(fail(payload.error())));
  // What a shortened file lacks is left to fail the checksum.
  payload->resize(size);
  return payload;
}

// Copies free nothing until the last is made, so they start only if all of them fit.
Status LogStore::reclaim() {
  if (!wants_to_retire()) return {};
  const auto has_room = [this](std::uint64_t bytes) {
    lacks_room_to_retire_ = !reserve_.can_copy(writer_, index_.oldest().live_bytes) ||
                            !reserve_.admit(writer_, bytes, Need::kFreeing);
    return !lacks_room_to_retire_;
  };
  if (!has_room(kRecordHeaderBytes)) return {};
  // The step grows with the batch, so that writers cannot outrun it.
  const std::uint64_t budget = kReclaimStepBytes + 2 * writer_.uncommitted_bytes();
  for (std::uint64_t spent = 0; index_.oldest().live_bytes > 0; spent += kVisitBytes) {
    if (spent >= budget) return {};
    const RecordKey key = index_.oldest().records.at(0);
    if (const Location location = index_.locate(key); location.segment == index_.oldest_number()) {
      if (!has_room(location.record_bytes() + kRecordHeaderBytes)) return {};
      BATON_TRY(copy_forward(key, location));
      spent += location.record_bytes();
    }
    index_.forget_oldest_record();
  }
  oldest_retired_ = true;
  return watch(writer_.add({.kind = Kind::kRetire, .id = index_.oldest_number()}));
}

Status LogStore::copy_forward(const RecordKey& key, const Location& location) {
  if (key.id == EntryId{}) {
    const RegionIndex& region = index_.region(key.region);
    return add(region.dropped ? RecordHeader{.kind = Kind::kDrop, .region = key.region}
                              : trim_record(key.region, region.checkpoint, region.trimmed));
  }
  if (location.side_file != 0) {
    return add(entry_record(key.region, key.id, location.payload_bytes, location.payload_checksum,
                            location.side_file),
               {}, !index_.region(key.region).damaged.contains(key.id));
  }
  const auto payload = read_payload(location, 0, location.payload_bytes);
  BATON_TRY(payload);
  const bool intact = checksum(*payload) == location.payload_checksum;
  if (!intact) logging::error("{}", damage(key.region, key.id).message);
  // The copy keeps the first checksum, so that damage stays visible.
  return add(entry_record(key.region, key.id, payload->size(), location.payload_checksum), *payload, intact);
}

Error LogStore::damage(RegionId region, EntryId id) const {
  const Location location = index_.locate({region, id});
  const std::string fault =
      location.side_file != 0
          ? "is missing or fails its checksum, in " + disk_.describe(side_file_name(location.side_file))
          : fmt::format("fails its checksum, at offset {} of {}", location.offset,
                        disk_.describe(segment_name(location.segment)));
  return fail(Code::kDamaged,
              "entry {} of region {} {}; {}restore the cluster from a backup, or drop the table", id.value,
              region.value, fault,
              id < index_.region(region).checkpoint ? "if the region does not open, " : "")
      .value();
}

Status LogStore::watch(Status outcome) {
  if (!outcome && health_) health_ = fail({Code::kUnavailable, outcome.error().message});
  return health_;
}

}  // namespace baton::logservice
