#include "nodes/adapters/etcd/space.h"

#include <algorithm>
#include <limits>

#include "nodes/adapters/etcd/upkeep.h"
#include "nodes/base/logging.h"

namespace baton::etcd {
namespace {

using namespace std::chrono_literals;

constexpr std::int64_t kLargestReserve = 512 << 20;
// etcd counts a write at its next commit, of which it makes ten a second.
constexpr auto kCommitInterval = 100ms;
// Until then this process counts its own for itself, and for its pages' copies and for other nodes' writes.
constexpr std::int64_t kUncountedWeight = 3;
constexpr auto kQuotaLifetime = 1min;
constexpr auto kRecountInterval = 5min;
constexpr auto kTightAfterRefusal = 5s;
constexpr std::chrono::steady_clock::duration kLongestReliefPause = 8s;

constexpr const char* kHowToCompact =
    "give Baton's user the role root, or start etcd with --auto-compaction-retention=1m and put compact=off "
    "in the URL";

// A compaction copies each page that it deletes from, for a thousand keys at a time, before it frees any. So
// it can more than double a small file.
std::int64_t limit_of(std::int64_t quota) { return std::max(quota / 8 * 3, quota - kLargestReserve); }

double mebibytes(std::int64_t bytes) { return static_cast<double>(bytes) / (1 << 20); }

bool is_denied(const Status& status) { return !status && status.error().code == Code::kPermissionDenied; }

}  // namespace

Space::Space(std::shared_ptr<Members> members, const std::string& format_key, std::string format)
    : members_(std::move(members)),
      format_key_(members_->prefix() + format_key),
      format_(std::move(format)) {}

Result<std::vector<std::string>> Space::prepare(Session& session) {
  auto warnings = session.prepare(format_key_, format_);
  // Nothing else tidies for a node that has not started.
  if (!warnings && members_->is_alarmed()) {
    BATON_TRY(tidy(session));
    warnings = session.prepare(format_key_, format_);
  }
  BATON_TRY(warnings);
  // So that the first appends are held to the quota too.
  if (const Status measured = refresh(session); !measured)
    warnings->push_back("cannot tell how full it is yet: " + measured.error().message);
  if (members_->compacts() && is_denied(check_may_compact(session))) {
    warnings->push_back(compaction_warning());
    const std::scoped_lock lock(mutex_);
    may_compact_ = false;
  }
  return warnings;
}

Status Space::admit(Session& session, std::size_t bytes) {
  const auto wanted = static_cast<std::int64_t>(bytes);
  std::unique_lock lock(mutex_);
  const bool is_close = room() / 2 < wanted + kUncountedWeight * uncounted_bytes_;
  if (is_close && Clock::now() > measured_at_ + kCommitInterval) {
    lock.unlock();
    BATON_TRY(refresh(session));
    lock.lock();
  }
  const auto now = Clock::now();
  if (members_->is_alarmed() || room() < wanted) {
    tight_until_ = now + kTightAfterRefusal;
    return fail({Code::kBusy, why_full()});
  }
  if (uncounted_.empty() || uncounted_.back().at < now) uncounted_.push_back({now + kCommitInterval / 4, 0});
  uncounted_.back().bytes += wanted;
  uncounted_bytes_ += wanted;
  return {};
}

void Space::note_erased() {
  const std::scoped_lock lock(mutex_);
  next_relief_ = {};
  relief_pause_ = {};
}

Status Space::tidy(Session& session) {
  BATON_TRY(refresh(session));
  if (members_->is_alarmed()) check_alarm(session);
  const Status tidied = is_tight() ? relieve(session) : compact_as_usual(session);
  if (!tidied) return fail(Code::kUnavailable, "cannot free space: {}", tidied.error().message);
  if (!members_->is_alarmed()) return {};
  const std::scoped_lock lock(mutex_);
  return fail({Code::kUnavailable, why_full()});
}

Status Space::refresh(Session& session) {
  const auto began = Clock::now();
  std::unique_lock lock(mutex_);
  const auto known_quota = began < next_quota_check_ ? std::optional(usage_.quota) : std::nullopt;
  lock.unlock();
  Members::Member member = members_->current();
  const auto usage = measure(session, member, *members_, known_quota);
  lock.lock();
  if (!usage) {
    // It may come back with another quota.
    next_quota_check_ = {};
    return fail({Code::kUnavailable, usage.error().message});
  }
  if (usage->is_alarmed) members_->set_alarmed(true);
  if (began < measured_at_) return {};
  // An answer that fails to name the quota takes no limit away.
  const std::int64_t quota = usage->quota != 0 ? usage->quota : usage_.quota;
  usage_ = *usage;
  usage_.quota = quota;
  measured_at_ = began;
  if (!known_quota) next_quota_check_ = began + kQuotaLifetime;
  for (; !uncounted_.empty() && uncounted_.front().at < began - 2 * kCommitInterval; uncounted_.pop_front())
    uncounted_bytes_ -= uncounted_.front().bytes;
  return {};
}

Status Space::relieve(Session& session) {
  // etcd counts a page as free only after later writes, and there may be no others.
  Transaction touch;
  require_value(touch, format_key_, format_);
  put(touch.mutable_then(), format_key_, format_);
  const bool takes_writes = session.write(touch).has_value();
  if (!take_relief()) return {};
  const auto revision = current_revision(session, *members_);
  BATON_TRY(revision);
  if (members_->compacts()) BATON_TRY(note_compaction(compact(session, *revision, /*waits=*/true)));
  if (!members_->is_alarmed()) return {};

  std::unique_lock lock(mutex_);
  // While it takes no writes, only a delete moves the revision.
  const bool is_count_stale = !takes_writes && (*revision != recounted_ || Clock::now() > next_recount_);
  lock.unlock();
  const Status cleared = clear_alarm(session, *members_, is_count_stale);
  check_alarm(session);
  lock.lock();
  if (cleared && is_count_stale) {
    recounted_ = *revision;
    next_recount_ = Clock::now() + kRecountInterval;
  }
  may_clear_alarm_ = !is_denied(cleared);
  return may_clear_alarm_ ? cleared : Status();
}

Status Space::compact_as_usual(Session& session) {
  const auto revision = members_->take_compaction();
  if (!revision) return {};
  const Status compacted = compact(session, *revision, /*waits=*/false);
  if (!compacted) members_->note_write(*revision);
  return note_compaction(compacted);
}

// A want of rights is no failure, since etcd may well compact by itself.
Status Space::note_compaction(const Status& compacted) {
  if (!compacted && !is_denied(compacted)) return compacted;
  const std::scoped_lock lock(mutex_);
  if (std::exchange(may_compact_, compacted.has_value()) && !compacted)
    logging::warn("{}", compaction_warning());
  return {};
}

// The surest sign, and the only one that every user gets, is whether etcd takes a write.
void Space::check_alarm(Session& session) {
  if (!session.write_within_quota({})) return;
  members_->set_alarmed(false);
  logging::info("{} has room again", members_->name());
}

// A compaction reads all of etcd, so they come ever more rarely while nothing is deleted.
bool Space::take_relief() {
  const std::scoped_lock lock(mutex_);
  if (Clock::now() < next_relief_) return false;
  next_relief_ = Clock::now() + relief_pause_;
  relief_pause_ = std::clamp<Clock::duration>(2 * relief_pause_, 1s, kLongestReliefPause);
  next_quota_check_ = {};
  return true;
}

bool Space::is_tight() {
  const std::scoped_lock lock(mutex_);
  if (members_->is_alarmed() || Clock::now() < tight_until_) return true;
  relief_pause_ = {};
  return false;
}

std::string Space::compaction_warning() const {
  return fmt::format("{} lets only root compact its history, and fills up unless that is done: {}",
                     members_->name(), kHowToCompact);
}

std::int64_t Space::room() const {
  if (usage_.quota <= 0) return std::numeric_limits<std::int64_t>::max();
  return limit_of(usage_.quota) - usage_.used - kUncountedWeight * uncounted_bytes_;
}

std::string Space::why_full() const {
  const bool is_alarmed = members_->is_alarmed();
  const std::string state = is_alarmed
                                ? "it has raised its NOSPACE alarm"
                                : fmt::format("writes may use {:.0f} MiB of its quota of {:.0f} MiB",
                                              mebibytes(limit_of(usage_.quota)), mebibytes(usage_.quota));
  std::string remedy = "Baton frees what it can; if this lasts, raise etcd's --quota-backend-bytes";
  if (is_alarmed && !may_clear_alarm_) {
    remedy =
        "Only root may clear that: give Baton's user the role root, or as root run etcdctl compact REVISION, "
        "etcdctl defrag --cluster and etcdctl alarm disarm";
  } else if (!members_->compacts()) {
    remedy = "With compact=off, see that its history is compacted, or raise its --quota-backend-bytes";
  } else if (!may_compact_) {
    remedy = fmt::format("Only root may compact its history: {}", kHowToCompact);
  }
  return fmt::format("{} is full: {}. {}", members_->name(), state, remedy);
}

}  // namespace baton::etcd
