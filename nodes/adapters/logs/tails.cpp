#include "nodes/adapters/logs/tails.h"

#include "nodes/adapters/logs/append_queue.h"
#include "nodes/adapters/logs/envelope.h"

namespace baton::logs {
namespace {

using Page = LogConnection::Page;

constexpr Duration kPollInterval = std::chrono::milliseconds(250);
constexpr std::size_t kPageEntries = 512;

class Handle final : public Log::Tail {
 public:
  explicit Handle(std::function<void()> close) : close_(std::move(close)) {}
  ~Handle() override { close_(); }

 private:
  std::function<void()> close_;
};

}  // namespace

Tails::Tails(Loop& loop, LogStorage& storage, BoundsQueue& bounds,
             std::function<void(const Error&)> on_outage)
    : name_(storage.name()),
      bounds_(bounds),
      on_outage_(std::move(on_outage)),
      lane_(loop, storage),
      large_lane_(loop, storage),
      listener_(loop, storage, [this](RegionId region) { changed(region); }),
      timer_(loop) {
  lane_.warm_up();
}

std::unique_ptr<Log::Tail> Tails::open(RegionId region, EntryId from, Log::TailHandlers handlers) {
  const auto reader = std::make_shared<Reader>(Reader{region, from, std::move(handlers)});
  readers_[region].insert(reader);
  listener_.want(region, true);
  read(reader);
  if (!timer_.running()) timer_.start(kPollInterval, [this] { poll(); });
  return std::make_unique<Handle>(lifetime_.guard([this, reader] { close(reader); }));
}

void Tails::close(const ReaderPtr& reader) {
  if (!std::exchange(reader->open, false)) return;
  const auto of_region = readers_.find(reader->region);
  of_region->second.erase(reader);
  if (!of_region->second.empty()) return;
  readers_.erase(of_region);
  listener_.want(reader->region, false);
}

void Tails::end(const ReaderPtr& reader, const Error& cause) {
  close(reader);
  reader->handlers.on_error(cause);
}

Tails::Unsealed Tails::unseal_page(RegionId region, EntryId from, Page page) {
  Unsealed unsealed{{page.bounds}};
  for (std::string& stored : page.entries) {
    auto entry = unseal(region, from + std::ssize(unsealed.page.entries), std::move(stored));
    if (!entry) return {std::move(unsealed.page), fail(entry.error())};
    unsealed.page.entries.push_back(std::move(*entry));
  }
  return unsealed;
}

void Tails::read(const ReaderPtr& reader, bool is_large) {
  reader->woken = std::exchange(reader->reading, true);
  if (reader->woken) return;
  // The thread gets no share in the reader, whose handlers must be destroyed on the loop.
  auto answered = [this, weak = std::weak_ptr(reader)](Result<Unsealed> page) {
    const ReaderPtr held = weak.lock();
    if (!held || !held->open) return;
    held->reading = false;
    if (page) return deliver(held, std::move(*page));
    page.error().code == Code::kUnavailable ? on_outage_(page.error()) : end(held, page.error());
  };
  auto work = [is_large, region = reader->region, from = reader->next](LogConnection& storage) {
    return (is_large ? storage.read(region, from, kPageEntries)
                     : storage.read_small(region, from, kPageEntries))
        .map(std::bind_front(&Tails::unseal_page, region, from));
  };
  (is_large ? large_lane_ : lane_).run<Unsealed>(work, std::move(answered));
}

void Tails::deliver(const ReaderPtr& reader, Unsealed unsealed) {
  auto& [page, next] = unsealed;
  const LogConnection::Bounds& bounds = page.bounds;
  if (reader->next < EntryId{1}) return end(reader, {Code::kInvalidArguments, "a log's first entry is 1"});
  if (bounds.dropped) return end(reader, dropped_error(reader->region));
  if (reader->next <= bounds.trimmed) {
    close(reader);
    return reader->handlers.on_trimmed();
  }
  if (reader->next > bounds.last + 1) {
    return end(reader,
               {Code::kLogShort,
                fmt::format("the log of region {} at {} ends at entry {}, but its reader has seen entry "
                            "{}: the log has lost entries, as after a restore or a switch to a standby",
                            reader->region.value, name_, bounds.last.value, reader->next.value - 1)});
  }
  const auto alive = lifetime_.watch();
  for (std::string& entry : page.entries) {
    reader->handlers.on_entry(std::exchange(reader->next, reader->next + 1), std::move(entry));
    if (alive.expired() || !reader->open) return;
  }
  if (!next) return end(reader, {next.error().code, fmt::format("{}: {}", name_, next.error().message)});
  const bool is_behind = reader->next <= bounds.last;
  if (reader->woken || is_behind) read(reader, /*is_large=*/is_behind && page.entries.empty());
}

void Tails::changed(RegionId region) {
  const auto of_region = readers_.find(region);
  if (of_region == readers_.end()) return;
  for (const ReaderPtr& reader : of_region->second) read(reader);
}

void Tails::poll() {
  if (!readers_.empty()) timer_.start(kPollInterval, [this] { poll(); });
  for (const auto& [region, readers] : readers_) {
    for (const ReaderPtr& reader : readers) {
      if (reader->reading || std::exchange(reader->polling, true)) continue;
      bounds_.ask(region, lifetime_.guard([this, reader](const Result<LogConnection::Bounds>& bounds) {
        reader->polling = false;
        if (!bounds && bounds.error().code == Code::kUnavailable) return on_outage_(bounds.error());
        if (reader->open && (!bounds || bounds->dropped || bounds->last + 1 != reader->next)) read(reader);
      }));
    }
  }
}

}  // namespace baton::logs
