#include "nodes/adapters/etcd/etcd_log.h"

#include <absl/strings/str_split.h>

#include "nodes/adapters/etcd/log_writer.h"
#include "nodes/adapters/etcd/space.h"
#include "nodes/base/limits.h"

namespace baton::etcd {
namespace {

using Bounds = LogConnection::Bounds;

constexpr std::size_t kPageEntries = 128;
constexpr std::size_t kPageBytes = 4 << 20;

void get_bounds(Transaction& transaction, const LogKeys& keys) {
  get(transaction.mutable_then(), keys.last);
  get(transaction.mutable_then(), keys.trim());
}

Result<Bounds> bounds_at(const Outcome& outcome, int step) {
  if (item_at(outcome, step).value() == kDropped) return Bounds{.dropped = true};
  const std::pair<std::string, std::string> trim = absl::StrSplit(item_at(outcome, step + 1).value(), ' ');
  const auto last = parse_id(item_at(outcome, step).value());
  const auto checkpoint = parse_id(trim.first);
  const auto trimmed = parse_id(trim.second);
  BATON_TRY(last);
  BATON_TRY(checkpoint);
  BATON_TRY(trimmed);
  return Bounds{.last = *last, .trimmed = *trimmed, .checkpoint = *checkpoint};
}

Result<Bounds> first_bounds(const Outcome& outcome) { return bounds_at(outcome, 0); }

struct Parts {
  std::string upload;
  std::size_t count = 0;  // 0 if the entry is whole, or malformed.
};

Parts parts_of(const std::string& value) {
  if (!value.starts_with(kInParts)) return {};
  const std::pair<std::string, std::string> fields = absl::StrSplit(value.substr(1), ' ');
  Parts parts{fields.first};
  return absl::SimpleAtoi(fields.second, &parts.count) ? parts : Parts{};
}

class Connection final : public LogConnection {
 public:
  Connection(const std::shared_ptr<Members>& members, Space& space)
      : name_(members->name()),
        prefix_(members->prefix()),
        space_(space),
        session_(members),
        writer_(session_, prefix_) {}

  Result<std::vector<std::string>> prepare() override { return space_.prepare(session_); }

  Status admit(std::size_t bytes) override { return space_.admit(session_, bytes); }

  Result<std::vector<EntryId>> append(const std::vector<Append>& appends) override {
    return writer_.append(appends);
  }

  Result<std::vector<Bounds>> bounds(const std::vector<RegionId>& regions) override {
    Transaction ask;
    for (const RegionId region : regions) get_bounds(ask, {prefix_, region});
    const auto outcome = session_.read(ask);
    BATON_TRY(outcome);
    std::vector<Bounds> all;
    for (int step = 0; step < ask.then_size(); step += 2) {
      const auto found = bounds_at(*outcome, step);
      BATON_TRY(found);
      all.push_back(*found);
    }
    return all;
  }

  Result<Bounds> sure_bounds(RegionId region) override {
    Transaction ask;
    get_bounds(ask, {prefix_, region});
    return session_.read_surely(ask).and_then(first_bounds);
  }

  Result<Page> read(RegionId region, EntryId from, std::size_t count) override {
    return read_page(region, from, count, /*large_too=*/true);
  }

  Result<Page> read_small(RegionId region, EntryId from, std::size_t count) override {
    return read_page(region, from, count, /*large_too=*/false);
  }

  Status trim(RegionId region, EntryId checkpoint, EntryId through) override {
    const LogKeys keys(prefix_, region);
    Transaction ask;
    get_bounds(ask, keys);
    for (;;) {
      const auto outcome = session_.read(ask);
      BATON_TRY(outcome);
      const auto before = bounds_at(*outcome, 0);
      BATON_TRY(before);
      if (before->dropped) return {};
      through = std::max(through, before->trimmed);
      Transaction change;
      require_revision(change, keys.trim(), item_at(*outcome, 1).mod_revision());
      put(change.mutable_then(), keys.trim(),
          fmt::format("{} {}", std::max(checkpoint, before->checkpoint).value, through.value));
      erase(change.mutable_then(), keys.entry({}), keys.entry(through + 1));
      erase(change.mutable_then(), keys.parts({}), keys.parts(through + 1));
      const auto changed = session_.write(change);
      BATON_TRY(changed);
      if (!changed->passed()) continue;
      if (through > before->trimmed) space_.note_erased();
      return {};
    }
  }

  // The marks in the claim and the trim refuse those who read these keys before the drop.
  Status drop(RegionId region) override {
    const LogKeys keys(prefix_, region);
    Transaction change;
    for (const std::string& key : {keys.last, keys.claim(), keys.trim()})
      put(change.mutable_then(), key, kDropped);
    for (const char* kind : {"entries/", "parts/"})
      erase(change.mutable_then(), keys.folder + kind, end_of(keys.folder + kind));
    return session_.write(change).map([this](const Outcome&) { space_.note_erased(); });
  }

  Status tidy() override { return space_.tidy(session_); }

  Error listen(const OnChange& on_change) override {
    const std::string lasts = LogKeys::all_lasts(prefix_);
    return session_.watch(lasts, [&](const std::string& key) {
      if (RegionId region; absl::SimpleAtoi(key.substr(std::min(lasts.size(), key.size())), &region.value))
        on_change(region);
    });
  }

  void interrupt() override { session_.interrupt(); }

 private:
  Result<Page> read_page(RegionId region, EntryId from, std::size_t count, bool large_too) {
    const LogKeys keys(prefix_, region);
    Transaction ask;
    get_bounds(ask, keys);
    get(ask.mutable_then(), keys.entry(from),
        keys.entry(from + static_cast<std::int64_t>(std::min(count, kPageEntries))));
    auto outcome = session_.read(ask);
    auto found = outcome.and_then(first_bounds);
    // A log that is shorter than its reader has seen stops the region for good.
    if (found && !found->dropped && from > found->last + 1) {
      outcome = session_.read_surely(ask);
      found = outcome.and_then(first_bounds);
    }
    BATON_TRY(found);
    Page page{*found};
    if (from <= found->trimmed || from > found->last) return page;
    if (item_at(*outcome, 2).key() != keys.entry(from)) return missing(region, from);
    std::size_t bytes = 0;
    for (const Stored& item : outcome->answers(2).found().items()) {
      const EntryId id = from + std::ssize(page.entries);
      if (item.key() != keys.entry(id) || bytes >= kPageBytes) break;
      if (!large_too && parts_of(item.value()).count > limits::kLargeBytes / kPartBytes) break;
      auto entry = entry_of(region, id, item.value());
      // The next page starts with it, and reports it then.
      if (!entry && !page.entries.empty()) break;
      BATON_TRY(entry);
      bytes += page.entries.emplace_back(std::move(*entry)).size();
    }
    return page;
  }

  tl::unexpected<Error> missing(RegionId region, EntryId id) const {
    return fail(Code::kDamaged,
                "entry {} of region {} is missing or malformed in {}: restore the log from a backup",
                id.value, region.value, name_);
  }

  Result<std::string> entry_of(RegionId region, EntryId id, const std::string& value) {
    if (value.starts_with(kWhole)) return value.substr(1);
    const auto [upload, count] = parts_of(value);
    if (count == 0) return missing(region, id);
    const LogKeys keys(prefix_, region);
    std::string entry;
    for (std::size_t number = 0; number < count; ++number) {
      Transaction ask;
      get(ask.mutable_then(), keys.entry(id));
      get(ask.mutable_then(), keys.part(id, upload, number));
      const auto outcome = session_.read(ask);
      BATON_TRY(outcome);
      if (item_at(*outcome, 0).version() == 0)
        return fail(Code::kUnavailable, "entry {} of region {} was trimmed as it was read", id.value,
                    region.value);
      if (item_at(*outcome, 1).version() == 0) return missing(region, id);
      entry += item_at(*outcome, 1).value();
    }
    return entry;
  }

  std::string name_;
  std::string prefix_;
  Space& space_;
  Session session_;
  LogWriter writer_;
};

class Storage final : public LogStorage {
 public:
  explicit Storage(std::shared_ptr<Members> members)
      : members_(std::move(members)), space_(members_, "log/format", kLogFormat) {}

  std::unique_ptr<LogConnection> connect() override { return std::make_unique<Connection>(members_, space_); }
  std::string name() const override { return members_->name(); }

 private:
  std::shared_ptr<Members> members_;
  Space space_;
};

}  // namespace
}  // namespace baton::etcd

baton::Result<std::unique_ptr<baton::LogStorage>> baton::open_etcd_log(const std::string& url) {
  auto members = etcd::Members::open(url);
  BATON_TRY(members);
  return std::make_unique<etcd::Storage>(std::move(*members));
}
