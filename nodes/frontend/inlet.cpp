#include "nodes/frontend/inlet.h"

#include <algorithm>

#include "nodes/base/limits.h"

namespace baton::frontend {
namespace {

constexpr std::ptrdiff_t kSharedBytes = 2 * limits::kRequestBytes;
constexpr std::size_t kOwnTurnBytes = limits::kMiB;
constexpr std::size_t kSources = 1 << 14;  // Nothing tells of a connection's end. Past this, all are new.
constexpr std::chrono::milliseconds kCheckInterval{100};

bool is_modest(const Inlet::Source& source) {
  return source.recent_bytes && *source.recent_bytes <= kOwnTurnBytes;
}

}  // namespace

std::shared_ptr<Inlet::Source> Inlet::source(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (sources_.size() == kSources) sources_.clear();
  std::shared_ptr<Source>& found = sources_[name];
  if (!found) found = std::make_shared<Source>();
  return found;
}

std::size_t Inlet::usual_bytes(const Source& source) const {
  const std::lock_guard lock(mutex_);
  return is_modest(source) ? source.recent_bytes.value_or(0) : 0;
}

std::size_t Inlet::waiting() const {
  const std::lock_guard lock(mutex_);
  return waiting_.size();
}

Status Inlet::take(Source& source, Budget::Share& share, const Reader& reader) {
  Turn turn{source};
  BATON_TRY(await(turn, reader));
  const std::size_t bytes = reader.read();

  std::unique_lock lock(mutex_);
  turn.reading_since.reset();
  turn.bytes = bytes;
  // One small message among large ones does not make a source modest.
  source.recent_bytes = std::max(bytes, source.recent_bytes.value_or(0) / 4 * 3);
  lock.unlock();
  Status room = share.grow_to(bytes);

  lock.lock();
  if (turn.kind == Turn::kOwn) source.has_own_turn = false;
  shared_.remove(&turn);
  give_turns();
  return room;
}

Status Inlet::await(Turn& turn, const Reader& reader) {
  std::unique_lock lock(mutex_);
  // A newcomer may well be small, so it goes before those that are known to be large.
  turn.is_first = !turn.source.recent_bytes;
  const auto place = waiting_.insert(turn.is_first ? waiting_.begin() : waiting_.end(), &turn);
  give_turns();
  while (!turn.given.wait_for(lock, kCheckInterval, [&] { return turn.kind != Turn::kNone; })) {
    if (Status going = reader.keep_waiting(); !going) {
      waiting_.erase(place);
      return going;
    }
    if (place == waiting_.begin()) give_turns();
  }
  return {};
}

void Inlet::give_turns() {
  const Clock::time_point now = Clock::now();
  std::ptrdiff_t free = free_bytes(now);
  for (auto next = waiting_.begin(); next != waiting_.end();) {
    const auto each = next++;
    Turn& turn = **each;
    // A modest source's further reads are unknowns, since it may have turned to many large messages at once.
    const std::size_t likely =
        is_modest(turn.source) ? presumed_bytes_ : turn.source.recent_bytes.value_or(presumed_bytes_);
    if (is_modest(turn.source) && !turn.source.has_own_turn) {
      turn.kind = Turn::kOwn;
      turn.source.has_own_turn = true;
      waiting_.erase(each);
    } else if (free -= std::min(static_cast<std::ptrdiff_t>(likely), kSharedBytes);
               free >= 0 || (turn.is_first && std::ranges::none_of(shared_, &Turn::is_first))) {
      // One newcomer at a time is always read: it may be the operator who has come to end an overload.
      turn.kind = Turn::kShared;
      turn.bytes = likely;
      turn.reading_since = now;
      shared_.splice(shared_.end(), waiting_, each);
    } else {
      continue;
    }
    turn.given.notify_one();
  }
}

// A turn that has just lapsed is given to two, so that any number of idle clients is soon passed.
std::ptrdiff_t Inlet::free_bytes(Clock::time_point now) const {
  std::ptrdiff_t free = kSharedBytes;
  for (const Turn* turn : shared_) {
    const Clock::duration reading = now - turn->reading_since.value_or(now);
    const auto bytes = static_cast<std::ptrdiff_t>(turn->bytes);
    if (reading < lapse_) {
      free -= bytes;
    } else if (reading < 2 * lapse_) {
      free += bytes;
    }
  }
  return free;
}

}  // namespace baton::frontend
