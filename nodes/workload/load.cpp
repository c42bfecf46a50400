#include "nodes/workload/load.h"

#include <algorithm>
#include <limits>

#include "nodes/local/waiting.h"
#include "nodes/workload/audit.h"

namespace baton::workload {
namespace {

// So that a frontend that refuses at once does not make a thread spin.
constexpr std::chrono::milliseconds kRestAfterError{10};
// How far past the write that it needs a reader looks for newer ones.
constexpr std::int64_t kLookAheadSlots = 8;

}  // namespace

std::string Tally::summary() const {
  return fmt::format("{} writes, {} reads: {} errors, {} lost, {} repeated, {} stale, {} wrong rows{}",
                     writes, reads, errors, lost_writes, repeated_writes, stale_reads, wrong_rows,
                     clean() ? "" : "; first, " + first_fault);
}

Load::Load(Connect connect, const LoadOptions& options)
    : connect_(std::move(connect)), writers_(options.writers) {
  BATON_CHECK(options.writers > 0);
  for (int i = 0; i < options.writers; ++i) threads_.emplace_back([this, i] { write_until_stopped(i); });
  for (int i = 0; i < options.readers; ++i) threads_.emplace_back([this] { read_until_stopped(); });
}

Load::~Load() { stop(); }

void Load::stop() {
  stopping_ = true;
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void Load::write_until_stopped(int writer) {
  const auto target = connect_();
  for (std::int64_t n = 1; !stopping_; ++n) {
    const auto began = Clock::now();
    const Status written = target->write(writer, 2 * n - 1, 2 * n + 1, n);
    const auto ended = Clock::now();
    if (!written) note_error(written.error());
    const std::lock_guard lock(mutex_);
    writers_[writer].writes.push_back({began, ended, written.has_value()});
    if (!written) continue;
    writers_[writer].visible = n;
    ++tally_.writes;
  }
}

void Load::read_until_stopped() {
  const auto target = connect_();
  for (int writer = 0; !stopping_; writer = (writer + 1) % static_cast<int>(writers_.size()))
    read_once(*target, writer);
}

void Load::read_once(Target& target, int writer) {
  std::unique_lock lock(mutex_);
  const std::int64_t needed = writers_[writer].visible;
  lock.unlock();
  const auto slots = target.read(writer, 2 * needed, 2 * needed + kLookAheadSlots);
  if (!slots) return note_error(slots.error());

  lock.lock();
  ++tally_.reads;
  bool seen = needed == 0;
  for (const auto& [index, value] : *slots) {
    if (index != 2 * value) continue;
    seen |= value == needed;
    writers_[writer].visible = std::max(writers_[writer].visible, value);
  }
  if (!seen)
    count_fault(tally_, tally_.stale_reads,
                fmt::format("a read missed write {} of writer {}", needed, writer));
}

void Load::note_error(const Error& error) {
  {
    const std::lock_guard lock(mutex_);
    count_fault(tally_, tally_.errors,
                fmt::format("error {}: {}", static_cast<int>(error.code), error.message));
  }
  std::this_thread::sleep_for(kRestAfterError);
}

Result<Clock::time_point> Load::await_writes(Clock::time_point since) {
  const auto first_after = [since](const Writer& writer) {
    const auto later = std::ranges::lower_bound(writer.writes, since, {}, &Write::began);
    return std::ranges::find_if(later, writer.writes.end(), &Write::acknowledged);
  };
  const auto flowing = [&] {
    const std::lock_guard lock(mutex_);
    return std::ranges::all_of(
        writers_, [&](const Writer& writer) { return first_after(writer) != writer.writes.end(); });
  };
  if (const Status flows = await("writes to flow", flowing, std::chrono::milliseconds(1)); !flows)
    return fail(flows.error().code, "{} ({})", flows.error().message, tally().summary());
  const std::lock_guard lock(mutex_);
  return first_after(writers_.front())->ended;
}

Status Load::await_reads(std::int64_t count) {
  const std::int64_t goal = tally().reads + count;
  return await("reads to flow", [&] { return tally().reads >= goal; });
}

Clock::duration Load::longest_gap(Clock::time_point from, Clock::time_point to) const {
  const std::lock_guard lock(mutex_);
  const std::vector<Write>& writes = writers_.front().writes;
  auto write = std::ranges::upper_bound(writes, from, {}, &Write::ended);
  const auto before =
      std::find_if(std::reverse_iterator(write), writes.rend(), std::mem_fn(&Write::acknowledged));
  Clock::time_point previous = before == writes.rend() ? from : before->ended;
  Clock::duration longest{};
  for (; write != writes.end() && previous < to; ++write) {
    if (write->acknowledged)
      longest = std::max(longest, write->ended - std::exchange(previous, write->ended));
  }
  return std::max(longest, to - previous);
}

std::vector<Clock::duration> Load::latencies(Clock::time_point from, Clock::time_point to) const {
  const std::lock_guard lock(mutex_);
  const std::vector<Write>& writes = writers_.front().writes;
  std::vector<Clock::duration> found;
  for (auto write = std::ranges::lower_bound(writes, from, {}, &Write::began);
       write != writes.end() && write->ended <= to; ++write) {
    if (write->acknowledged) found.push_back(write->ended - write->began);
  }
  return found;
}

Tally Load::tally() const {
  const std::lock_guard lock(mutex_);
  return tally_;
}

Result<Tally> Load::finish() {
  stop();
  Tally tally = tally_;
  const auto target = connect_();
  for (int writer = 0; writer < std::ssize(writers_); ++writer) {
    const auto slots = target->read(writer, 0, std::numeric_limits<std::int64_t>::max());
    BATON_TRY(slots);
    std::vector<bool> acknowledged;
    for (const Write& write : writers_[writer].writes) acknowledged.push_back(write.acknowledged);
    audit(writer, acknowledged, *slots, tally);
  }
  return tally;
}

}  // namespace baton::workload
