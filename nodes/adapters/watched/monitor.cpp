#include "nodes/adapters/watched/monitor.h"

#include <algorithm>

#include "nodes/base/url.h"
#include "nodes/lines/text.h"

namespace baton::health {
namespace {

// Time is counted in ticks, so that a pause of this process is not held against the store.
constexpr Duration kTick = std::chrono::milliseconds(250);
// Longer than any caller rests between attempts: a probe is small, and may pass where they fail.
constexpr Duration kRecheck = std::chrono::seconds(2);
constexpr std::size_t kTextBytes = 600;

// One malformed byte in a heartbeat would break its stream.
std::string fit_to_show(std::string_view text) {
  std::string shown = printable(text);
  shown.resize(valid_utf8_prefix(std::string_view(shown).substr(0, kTextBytes)));
  return shown;
}

// Of a URL it leaves out the user, the password and the options.
std::string name_of(std::string_view location) {
  if (scheme_of(location).empty()) return std::string(location);
  const auto url = Url::parse(location);
  if (!url) return scheme_of(location) + "://";
  return fmt::format("{}://{}{}{}", url->scheme, url->hosts, url->path.empty() ? "" : "/", url->path);
}

}  // namespace

void Outcomes::note_success() {
  const std::scoped_lock lock(mutex_);
  if (is_full_) return;
  ++seen_.count;
  seen_.error.clear();
}

void Outcomes::note_error(const Error& error) {
  if (error.code == Code::kUnavailable || error.code == Code::kBusy) set(fail(error));
}

void Outcomes::set(const Status& status) {
  const std::scoped_lock lock(mutex_);
  ++seen_.count;
  seen_.error.clear();
  is_full_ = !status && status.error().code == Code::kBusy;
  if (!status) seen_.error = status.error().message.empty() ? "it gave no cause" : status.error().message;
}

Outcomes::Seen Outcomes::seen() const {
  const std::scoped_lock lock(mutex_);
  return seen_;
}

Monitor::Monitor(Loop& loop, Board& board, pb::StoreHealth::Kind kind, std::string_view location, Probe read,
                 Probe write)
    : loop_(loop),
      board_(board),
      place_(board.add(kind, fit_to_show(name_of(location)))),
      reads_{std::move(read)},
      writes_{std::move(write)},
      timer_(loop) {
  timer_.start(kTick, [this] { tick(); });
}

void Monitor::tick() {
  timer_.start(kTick, [this] { tick(); });
  advance(reads_);
  advance(writes_);
  const std::string& error = (reads_.seen.error.empty() ? writes_ : reads_).seen.error;
  board_.set(place_, fit_to_show(error), loop_.wall_time());
}

void Monitor::advance(Lane& lane) {
  if (Outcomes::Seen seen = lane.outcomes->seen(); seen.count != lane.seen.count) {
    lane.seen = std::move(seen);
    lane.quiet = {};
  }
  lane.quiet += kTick;
  const bool works = lane.seen.error.empty();
  if (lane.probing) {
    if (works && lane.quiet >= lane.probe.patience)
      lane.seen.error = fmt::format("it has not answered within {} ms", lane.probe.patience.count() / 1000);
    return;
  }
  if (lane.quiet < (works ? lane.probe.interval : std::min(lane.probe.interval, kRecheck))) return;
  lane.probing = true;
  lane.quiet = {};
  lane.probe.run(lifetime_.guard([&lane](const Status& status) {
    lane.probing = false;
    lane.outcomes->set(status);
  }));
}

}  // namespace baton::health
