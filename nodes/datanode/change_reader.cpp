#include "nodes/datanode/change_reader.h"

#include <algorithm>

#include "nodes/datanode/entries.h"

namespace baton::datanode {
namespace {

constexpr std::int64_t kEntryOverheadBytes = 96;
constexpr std::size_t kMaxPageBytes = 1 << 20;
constexpr Duration kLogPatience = std::chrono::seconds(10);

std::size_t page_bytes(const Pending& watch) {
  const std::size_t hint = watch.request.watch().page_bytes();
  return hint == 0 ? kMaxPageBytes : std::min(hint, kMaxPageBytes);
}

std::string mutations_of(const pb::WriteBatch& batch) {
  std::string mutations;
  for (const pb::Write& write : batch.writes()) mutations += write.mutations();
  return mutations;
}

// Gives the bytes added.
std::size_t add_entry(pb::ChangePage& page, EntryId id, std::string mutations) {
  pb::ChangePage::Entry& entry = *page.add_entries();
  entry.set_id(id.value);
  entry.set_mutations(std::move(mutations));
  page.set_through(id.value);
  return entry.mutations().size();
}

tl::unexpected<Error> gone(const Pending& watch) {
  return fail(Code::kPositionGone, "region {} no longer has the changes after entry {} in its log",
              watch.request.region(), watch.request.watch().after());
}

}  // namespace

void ChangeReader::remember(RegionId region, EntryId id, EntryId previous, const pb::WriteBatch& batch) {
  std::int64_t cost = kEntryOverheadBytes;
  for (const pb::Write& write : batch.writes()) cost += std::ssize(write.mutations());
  if (cost > options_.recent_changes_bytes / 4) return;
  std::deque<Recent>& entries = recent_[region];
  if (!entries.empty() && id <= entries.back().id) return;
  const bool follows_on = !entries.empty() && entries.back().id == previous;
  entries.push_back({id, follows_on ? entries.back().run_after : previous, previous, mutations_of(batch)});
  ages_.push_back(region);
  recent_bytes_ += cost;
  while (recent_bytes_ > options_.recent_changes_bytes) forget_oldest();
}

void ChangeReader::forget(RegionId region) {
  const auto entries = recent_.extract(region);
  if (!entries) return;
  for (const Recent& each : entries.mapped())
    recent_bytes_ -= kEntryOverheadBytes + std::ssize(each.mutations);
  std::erase(ages_, region);
}

void ChangeReader::forget_oldest() {
  const auto region = recent_.find(ages_.front());
  ages_.pop_front();
  recent_bytes_ -= kEntryOverheadBytes + std::ssize(region->second.front().mutations);
  region->second.pop_front();
  if (region->second.empty()) recent_.erase(region);
}

void ChangeReader::answer(Pending watch, EntryId through, EntryId last_change) {
  if (answer_from_memory(watch, through, last_change)) return;
  if (catching_up_.size() >= options_.max_cursors) {
    return watch.reply(fail(Code::kBusy,
                            "the datanode is at its limit of {} subscribers that read from the log",
                            options_.max_cursors));
  }
  const Reading reading = catching_up_.emplace(catching_up_.end(), loop_);
  reading->watch = std::move(watch);
  reading->through = last_change;
  reading->deadline.start(kLogPatience, [this, reading] {
    finish(reading, fail(Code::kUnavailable, "the log does not answer"));
  });
  read_log(reading, {reading->watch.request.watch().after() + 1});
}

// Only if all of the rest is there too, or a subscriber from the start would be led to a gap.
bool ChangeReader::answer_from_memory(const Pending& watch, EntryId through, EntryId last_change) const {
  pb::RegionResponse response;
  pb::ChangePage& page = *response.mutable_changes();
  EntryId reached{watch.request.watch().after()};
  if (reached < last_change) {
    const auto region = recent_.find({watch.request.region()});
    if (region == recent_.end()) return false;
    const std::deque<Recent>& entries = region->second;
    if (entries.back().id != last_change ||
        reached < std::max(entries.back().run_after, entries.front().previous))
      return false;
    auto next = std::ranges::upper_bound(entries, reached.value, {},
                                         [](const Recent& each) { return each.id.value; });
    for (std::size_t bytes = 0; next != entries.end() && bytes < page_bytes(watch); ++next) {
      bytes += add_entry(page, next->id, next->mutations);
      reached = next->id;
    }
  }
  if (last_change <= reached) page.set_through(through.value);
  watch.reply(std::move(response));
  return true;
}

void ChangeReader::read_log(Reading reading, EntryId from) {
  reading->tail = log_.tail(
      {reading->watch.request.region()}, from,
      {.on_entry = [this, reading](EntryId id, std::string bytes) { receive(reading, id, std::move(bytes)); },
       .on_trimmed = [this, reading] { skip_trimmed(reading); },
       .on_error = [this, reading](const Error& error) { finish(reading, fail(error)); }});
}

// A position is still good if all that was trimmed after it are entries with no mutations.
void ChangeReader::skip_trimmed(Reading reading) {
  if (reading->bytes > 0) return finish(reading, std::move(reading->response));
  reading->skipped = true;
  log_.head({reading->watch.request.region()},
            reading->lifetime.guard([this, reading](const Result<LogHead>& head) {
              if (!head) return finish(reading, fail(head.error()));
              if (reading->through <= head->trimmed) return finish(reading, gone(reading->watch));
              read_log(reading, head->trimmed + 1);
            }));
}

void ChangeReader::receive(Reading reading, EntryId id, std::string bytes) {
  if (bytes.size() <= limits::kLargeBytes) return add(reading, id, changes_in(id, bytes));
  const auto changes = std::make_shared<Result<Changes>>();
  loop_.offload([id, changes, bytes = std::move(bytes)] { *changes = changes_in(id, bytes); },
                reading->lifetime.guard([this, reading, id, changes] {
                  read_log(reading, id + 1);
                  add(reading, id, std::move(*changes));
                }));
  reading->tail.reset();
}

Result<ChangeReader::Changes> ChangeReader::changes_in(EntryId id, const std::string& bytes) {
  return decode_entry(id, bytes).map([](const pb::LogEntry& entry) {
    return Changes{mutations_of(entry.writes()), {entry.writes().previous_change()}, is_decided(entry)};
  });
}

void ChangeReader::add(Reading reading, EntryId id, Result<Changes> changes) {
  if (!changes) return finish(reading, fail(changes.error()));
  pb::ChangePage& page = *reading->response.mutable_changes();
  if (!changes->mutations.empty()) {
    const bool follows_a_gap = std::exchange(reading->skipped, false) &&
                               changes->previous.value > reading->watch.request.watch().after();
    // An undecided entry does not tell which of its writes were applied.
    if (follows_a_gap || !changes->is_decided) return finish(reading, gone(reading->watch));
    reading->bytes += add_entry(page, id, std::move(changes->mutations));
  }
  if (id < reading->through && reading->bytes < page_bytes(reading->watch)) return;
  if (reading->skipped) return finish(reading, gone(reading->watch));
  page.set_through(id.value);
  finish(reading, std::move(reading->response));
}

void ChangeReader::finish(Reading reading, Result<pb::RegionResponse> answer) {
  const auto reply = std::move(reading->watch.reply);
  catching_up_.erase(reading);
  reply(std::move(answer));
}

}  // namespace baton::datanode
