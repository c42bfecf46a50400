#include "nodes/adapters/logs/stored_log.h"

#include "nodes/adapters/logs/append_queue.h"
#include "nodes/adapters/logs/envelope.h"
#include "nodes/adapters/logs/tails.h"
#include "nodes/base/limits.h"
#include "nodes/base/logging.h"
#include "nodes/logservice/reserve.h"

namespace baton::logs {
namespace {

using Bounds = LogConnection::Bounds;

constexpr std::size_t kEntryBytes = 255 * limits::kMiB;
constexpr Duration kTidyInterval = std::chrono::seconds(1);
constexpr Duration kComplaintInterval = std::chrono::seconds(5);

Result<Bounds> unless_dropped(RegionId region, Result<Bounds> bounds) {
  if (bounds && bounds->dropped) return fail(dropped_error(region));
  return bounds;
}

Result<LogHead> read_head(LogConnection& storage, RegionId region) {
  for (;;) {
    const auto bounds = unless_dropped(region, storage.sure_bounds(region));
    BATON_TRY(bounds);
    LogHead head{bounds->last, bounds->trimmed, bounds->checkpoint};
    if (head.checkpoint == EntryId{}) return head;
    auto page = storage.read(region, head.checkpoint, 1);
    BATON_TRY(page);
    // A trim or a drop has come in between.
    if (page->bounds.dropped || page->bounds.checkpoint != head.checkpoint) continue;
    if (page->entries.empty()) {
      return fail(Code::kDamaged,
                  "the log of region {} lacks its checkpoint, entry {}: restore it from a backup",
                  region.value, head.checkpoint.value);
    }
    auto entry = unseal(region, head.checkpoint, std::move(page->entries.front()));
    BATON_TRY(entry);
    head.checkpoint_entry = std::move(*entry);
    return head;
  }
}

Status check_and_trim(LogConnection& storage, RegionId region, EntryId checkpoint, EntryId through) {
  const auto bounds =
      unless_dropped(region, storage.bounds({region}).map([](const auto& one) { return one.front(); }));
  BATON_TRY(bounds);
  if (through < EntryId{} || through >= checkpoint || checkpoint > bounds->last) {
    return fail(Code::kInvalidArguments,
                "cannot trim region {} through {} to checkpoint {}: its last entry is {}", region.value,
                through.value, checkpoint.value, bounds->last.value);
  }
  return storage.trim(region, checkpoint, through);
}

class StoredLog final : public Log {
 public:
  StoredLog(Loop& loop, std::unique_ptr<LogStorage> storage)
      : loop_(loop),
        storage_(std::move(storage)),
        appends_(loop, *storage_),
        bulk_(loop, *storage_),
        bounds_(loop, *storage_),
        tails_(loop, *storage_, bounds_, [this](const Error& cause) { complain(cause); }),
        heads_(loop, *storage_),
        chores_(loop, *storage_),
        timer_(loop) {
    appends_.warm_up();
    tidy_later();
  }

  void append(RegionId region, EntryId after, std::string entry, Done<bool> done) override {
    const bool may_use_reserve = logservice::need_of(entry) != logservice::Need::kWrites;
    add({region, after, std::move(entry), may_use_reserve},
        [done = std::move(done)](const Result<EntryId>& id) {
          done(id.map([](EntryId landed) { return landed != EntryId{}; }));
        });
  }

  void append_config(RegionId region, std::string entry, Done<EntryId> done) override {
    add({region, std::nullopt, std::move(entry), /*may_use_reserve=*/true}, std::move(done));
  }

  void last(RegionId region, Done<EntryId> done) override {
    bounds_.ask(region, watched<Bounds>([region, done = std::move(done)](const Result<Bounds>& bounds) {
                  if (bounds && bounds->dropped) return done(fail(dropped_error(region)));
                  done(bounds.map([](const Bounds& found) { return found.last; }));
                }));
  }

  void head(RegionId region, Done<LogHead> done) override {
    heads_.run<LogHead>([region](LogConnection& storage) { return read_head(storage, region); },
                        watched(std::move(done)));
  }

  std::unique_ptr<Tail> tail(RegionId region, EntryId from, TailHandlers handlers) override {
    return tails_.open(region, from, std::move(handlers));
  }

  void trim(RegionId region, EntryId checkpoint, EntryId through, Done<> done) override {
    chores_.run<void>(
        [=](LogConnection& storage) { return check_and_trim(storage, region, checkpoint, through); },
        watched(std::move(done)));
  }

  void drop(RegionId region, Done<> done) override {
    chores_.run<void>([region](LogConnection& storage) { return storage.drop(region); },
                      watched(std::move(done)));
  }

 private:
  void add(LogConnection::Append append, Done<EntryId> done) {
    const std::size_t bytes = append.entry.size();
    if (bytes <= kEntryBytes)
      return (bytes > limits::kLargeBytes ? bulk_ : appends_)
          .add(std::move(append), watched(std::move(done)));
    loop_.post(lifetime_.guard([done = std::move(done)] {
      done(fail(Code::kInvalidArguments, "a log entry has a limit of {} MiB", kEntryBytes / limits::kMiB));
    }));
  }

  // Callers retry in silence, so an outage is reported here.
  template <class T>
  Done<T> watched(Done<T> done) {
    return [this, done = std::move(done)](Result<T> result) {
      if (!result && is_retriable(result.error().code)) complain(result.error());
      done(std::move(result));
    };
  }

  void complain(const Error& cause) {
    if (loop_.now() < quiet_until_) return;
    quiet_until_ = loop_.now() + kComplaintInterval;
    logging::warn("the log has failed, and is being retried: {}", cause.message);
  }

  void tidy_later() {
    timer_.start(kTidyInterval, [this] {
      chores_.run<void>([](LogConnection& storage) { return storage.tidy(); },
                        watched<void>([this](const Status&) { tidy_later(); }));
    });
  }

  Loop& loop_;
  std::unique_ptr<LogStorage> storage_;
  AppendQueue appends_;
  AppendQueue bulk_;  // So that a large entry holds up no small one.
  BoundsQueue bounds_;
  Tails tails_;
  Lane heads_;
  Lane chores_;
  Timer timer_;
  Instant quiet_until_;
  Lifetime lifetime_;
};

}  // namespace
}  // namespace baton::logs

std::unique_ptr<baton::Log> baton::make_stored_log(Loop& loop, std::unique_ptr<LogStorage> storage) {
  return std::make_unique<logs::StoredLog>(loop, std::move(storage));
}
