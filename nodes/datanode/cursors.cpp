#include "nodes/datanode/cursors.h"

#include <algorithm>

namespace baton::datanode {
namespace {

constexpr std::uint32_t kDefaultPageBytes = 256 << 10;
constexpr std::uint32_t kMaxPageBytes = 16 << 20;
constexpr Duration kIdleLife = std::chrono::seconds(60);

ScanSpec remainder_of(const pb::Scan& scan) {
  ScanSpec spec{.suffix_min = scan.suffix_min(), .suffix_max = scan.suffix_max()};
  for (const pb::KeyRange& range : scan.ranges()) {
    const std::string& start = std::max(range.start(), scan.resume_key());
    if (range.end().empty() || start < range.end()) spec.ranges.push_back({start, range.end()});
  }
  return spec;
}

}  // namespace

void Cursors::start(Engine& engine, EntryId checkpoint, EntryId applied, Pending pending,
                    std::int64_t position_base) {
  if (!make_room()) {
    return pending.reply(fail(Code::kBusy, "the datanode is at its limit of {} scans", capacity_));
  }
  std::uint64_t id = 0;
  while (id == 0 || open_.contains(id)) id = loop_.random();
  Open& open = open_.try_emplace(id, loop_).first->second;
  open.cursor = engine.scan(remainder_of(pending.request.scan()));
  open.engine = &engine;
  open.started = loop_.now();
  open.region = {pending.request.region()};
  open.checkpoint = checkpoint;
  open.applied = applied;
  open.position_base = position_base;
  read(id, pending);
}

bool Cursors::resume(Pending& pending) {
  const pb::Scan& scan = pending.request.scan();
  const auto it = open_.find(scan.cursor());
  if (it == open_.end()) return false;
  if (it->second.reply || it->second.position != scan.resume_key()) {
    // A page was lost on its way, and the cursor has moved past it.
    close(scan.cursor());
    return false;
  }
  read(scan.cursor(), pending);
  return true;
}

void Cursors::close(std::uint64_t id) {
  const auto closed = open_.extract(id);
  if (closed && closed.mapped().reply)
    closed.mapped().reply(fail(Code::kRegionNotReady, "the scan was closed"));
}

void Cursors::keep_alive(const Engine& engine, EntryId after, std::int64_t bytes, MemoryBudget& memory) {
  std::shared_ptr<const void> pin;
  for (auto& [id, open] : open_) {
    if (open.engine != &engine || open.applied <= after || bytes <= 0) continue;
    if (!pin) pin = memory.pin(bytes);
    open.pins.push_back(pin);
  }
}

void Cursors::forget(const Engine& engine) {
  for (auto& [id, open] : open_) {
    if (open.engine == &engine) open.engine = nullptr;
  }
}

bool Cursors::shed(Duration least_age) {
  const auto oldest = std::ranges::min_element(open_, {}, [](const auto& each) {
    return each.second.pins.empty() ? Instant::max() : each.second.started;
  });
  if (oldest == open_.end() || oldest->second.pins.empty() ||
      loop_.now() - oldest->second.started < least_age)
    return false;
  close(oldest->first);
  return true;
}

void Cursors::read(std::uint64_t id, Pending& pending) {
  Open& open = open_.at(id);
  open.expiry.stop();
  open.reply = std::move(pending.reply);
  const std::uint32_t hint = pending.request.scan().page_bytes();
  open.cursor->next(hint == 0 ? kDefaultPageBytes : std::min(hint, kMaxPageBytes),
                    [this, id](Result<Cursor::Page> page) { finish(id, std::move(page)); });
}

void Cursors::finish(std::uint64_t id, Result<Cursor::Page> page) {
  Open& open = open_.at(id);
  const auto reply = std::exchange(open.reply, nullptr);
  if (!page) {
    report_failure(open.region, open.checkpoint, page.error(), reply);
    return close(id);
  }
  pb::RegionResponse response;
  pb::Page& out = *response.mutable_page();
  out.set_rows(std::move(page->rows));
  out.set_applied(open.position_base + open.applied.value);
  if (page->resume_key) {
    out.set_more(true);
    out.set_cursor(id);
    out.set_resume_key(*page->resume_key);
    open.position = std::move(*page->resume_key);
    open.used = loop_.now();
    open.expiry.start(kIdleLife, [this, id] { close(id); });
  } else {
    close(id);
  }
  reply(std::move(response));
}

// The objects of a checkpoint are deleted only once the log names a newer one. If it does, a new scan can
// succeed, so the client is not told that its data is damaged.
void Cursors::report_failure(RegionId region, EntryId checkpoint, const Error& error,
                             Done<pb::RegionResponse> reply) {
  log_.head(
      region, lifetime_.guard([checkpoint, error, reply = std::move(reply)](const Result<LogHead>& head) {
        if (!head) return reply(fail(head.error()));
        reply(fail({head->checkpoint > checkpoint ? Code::kRegionNotReady : error.code, error.message}));
      }));
}

bool Cursors::make_room() {
  if (open_.size() < capacity_) return true;
  const auto oldest = std::ranges::min_element(
      open_, {}, [](const auto& each) { return each.second.reply ? Instant::max() : each.second.used; });
  if (oldest == open_.end() || oldest->second.reply) return false;
  open_.erase(oldest);
  return true;
}

}  // namespace baton::datanode
