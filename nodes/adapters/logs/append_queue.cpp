#include "nodes/adapters/logs/append_queue.h"

#include <set>

#include "nodes/adapters/logs/envelope.h"
#include "nodes/base/limits.h"

namespace baton::logs {
namespace {

constexpr std::size_t kBatchAppends = 64;
constexpr std::size_t kAppendsAfterDamage = 1024;
constexpr std::size_t kBatchBytes = 4 * limits::kMiB;

using Outcomes = std::vector<Result<EntryId>>;

bool is_dropped(LogConnection& storage, const LogConnection::Append& refused) {
  if (!refused.after) return true;
  const auto bounds = storage.bounds({refused.region});
  return bounds && bounds->front().dropped;
}

Status admit(LogConnection& storage, const std::vector<LogConnection::Append>& appends) {
  std::size_t bytes = 0;
  for (const LogConnection::Append& append : appends)
    bytes += append.may_use_reserve ? 0 : append.entry.size();
  return bytes == 0 ? Status() : storage.admit(bytes);
}

Result<Outcomes> append_all(LogConnection& storage, std::vector<LogConnection::Append>& appends) {
  const Status fits = admit(storage, appends);
  if (!fits && fits.error().code != Code::kBusy) return fail(fits.error());
  Outcomes outcomes(appends.size());
  std::vector<LogConnection::Append> sent;
  std::vector<std::size_t> places;
  for (std::size_t place = 0; place < appends.size(); ++place) {
    LogConnection::Append& append = appends[place];
    if (!fits && !append.may_use_reserve) {
      outcomes[place] = fail(fits.error());
      continue;
    }
    append.entry = seal(append.region, std::move(append.entry));
    sent.push_back(std::move(append));
    places.push_back(place);
  }
  const auto ids = storage.append(sent);
  BATON_TRY(ids);
  for (std::size_t i = 0; i < sent.size(); ++i) {
    outcomes[places[i]] = ids->at(i);
    if (ids->at(i) == EntryId{} && is_dropped(storage, sent[i]))
      outcomes[places[i]] = fail(dropped_error(sent[i].region));
  }
  return outcomes;
}

}  // namespace

Error dropped_error(RegionId region) {
  return {Code::kRegionNotFound, fmt::format("region {} has been dropped", region.value)};
}

void AppendQueue::add(LogConnection::Append append, Done<EntryId> done) {
  waiting_.push_back({std::move(append), std::move(done)});
  if (!std::exchange(busy_, true)) loop_.post(lifetime_.guard([this] { send(); }));
}

void AppendQueue::send() {
  busy_ = !waiting_.empty();
  if (!busy_) return;
  std::vector<LogConnection::Append> appends;
  std::vector<Done<EntryId>> callers;
  std::set<RegionId> regions;
  std::size_t bytes = 0;
  const std::size_t most = to_send_alone_ > 0 ? 1 : kBatchAppends;
  if (to_send_alone_ > 0) --to_send_alone_;
  for (auto it = waiting_.begin(); it != waiting_.end() && appends.size() < most && bytes < kBatchBytes;) {
    if (!regions.insert(it->append.region).second) {
      ++it;
      continue;
    }
    bytes += it->append.entry.size();
    appends.push_back(std::move(it->append));
    callers.push_back(std::move(it->done));
    it = waiting_.erase(it);
  }
  auto answered = [this, callers = std::move(callers)](Result<Outcomes> outcomes) mutable {
    if (!outcomes && outcomes.error().code == Code::kUnavailable) {
      // Or in an outage the last in the queue would wait for the timeouts of all before it.
      for (Waiting& waiting : std::exchange(waiting_, {})) callers.push_back(std::move(waiting.done));
    } else if (!outcomes && callers.size() > 1) {
      outcomes.error().code = Code::kUnavailable;
      to_send_alone_ = kAppendsAfterDamage;
    }
    // After the answers, so that the appends which they cause are in the next batch.
    loop_.post(lifetime_.guard([this] { send(); }));
    const auto alive = lifetime_.watch();
    for (std::size_t i = 0; i < callers.size() && !alive.expired(); ++i)
      callers[i](outcomes ? std::move(outcomes->at(i)) : fail(outcomes.error()));
  };
  lane_.run<Outcomes>(
      [appends = std::move(appends)](LogConnection& storage) mutable { return append_all(storage, appends); },
      std::move(answered));
}

}  // namespace baton::logs
