#include "nodes/adapters/etcd/log_writer.h"

namespace baton::etcd {
namespace {

// A read takes many entries without knowing their sizes, so a larger one is stored in parts.
constexpr std::size_t kWholeBytes = 64 << 10;
constexpr std::size_t kTransactionBytes = kPartBytes;

// A step that does not land its entry gives the last id and the claim, in that order.
void get_end(Steps* steps, const LogKeys& keys) {
  get(steps, keys.last);
  get(steps, keys.claim());
}

void land(Transaction& step, const LogKeys& keys, EntryId after, std::string value) {
  require_value(step, keys.last, id_text(after));
  put(step.mutable_then(), keys.entry(after + 1), std::move(value));
  put(step.mutable_then(), keys.last, id_text(after + 1));
}

void land_unless_claimed(Transaction& step, const LogKeys& keys, EntryId after, std::string value) {
  land(step, keys, after, std::move(value));
  require_version(step, keys.claim(), 0);
  get_end(step.mutable_otherwise(), keys);
}

// A dropped region keeps a claim for ever, so that this fails there too.
void lay_claim(Transaction& step, const LogKeys& keys, std::string value) {
  require_version(step, keys.claim(), 0);
  put(step.mutable_then(), keys.claim(), std::move(value));
  get_end(step.mutable_then(), keys);
  get_end(step.mutable_otherwise(), keys);
}

}  // namespace

Result<std::vector<EntryId>> LogWriter::append(const std::vector<Append>& appends) {
  std::vector<EntryId> ids;
  while (ids.size() < appends.size()) {
    Transaction batch;
    std::size_t bytes = 0;
    bool may_use_reserve = true;
    for (std::size_t next = ids.size(); next < appends.size() && bytes < kTransactionBytes; ++next) {
      const Append& append = appends[next];
      Transaction& step = nest(batch.mutable_then());
      may_use_reserve &= append.may_use_reserve;
      if (!append.after && append.entry.size() > kWholeBytes) continue;
      auto value = value_of(append);
      BATON_TRY(value);
      plan(step, append, std::move(*value));
      bytes += step.ByteSizeLong();
    }
    const int steps = batch.then_size();
    const auto outcome = write(std::move(batch), may_use_reserve);
    BATON_TRY(outcome);
    for (int step = 0; step < steps; ++step) {
      const Append& append = appends[ids.size()];
      const auto id = conclude(append, nested_at(*outcome, step));
      BATON_TRY(id);
      ids.push_back(*id);
      if (*id != EntryId{}) ends_[append.region] = *id;
    }
  }
  return ids;
}

Result<Outcome> LogWriter::write(Transaction transaction, bool may_use_reserve) {
  return may_use_reserve ? session_.write(std::move(transaction))
                         : session_.write_within_quota(std::move(transaction));
}

// If a part is refused, the log has moved on, and so will refuse the entry.
Result<std::string> LogWriter::value_of(const Append& append) {
  const std::string& entry = append.entry;
  if (entry.size() <= kWholeBytes) return kWhole + entry;
  const LogKeys keys(prefix_, append.region);
  const EntryId id = *append.after + 1;
  const std::string upload = fmt::format("{:08x}{:08x}", random_(), random_());
  const std::size_t count = (entry.size() + kPartBytes - 1) / kPartBytes;
  for (std::size_t number = 0; number < count; ++number) {
    Transaction part;
    require_value(part, keys.last, id_text({id.value - 1}));
    put(part.mutable_then(), keys.part(id, upload, number), entry.substr(number * kPartBytes, kPartBytes));
    const auto stored = write(std::move(part), append.may_use_reserve);
    BATON_TRY(stored);
    if (!stored->passed()) return std::string();
  }
  return fmt::format("{}{} {}", kInParts, upload, count);
}

void LogWriter::plan(Transaction& step, const Append& append, std::string value) {
  const LogKeys keys(prefix_, append.region);
  if (value.empty()) {
    require_version(step, keys.last, -1);
    return get_end(step.mutable_otherwise(), keys);
  }
  if (append.after) return land_unless_claimed(step, keys, *append.after, std::move(value));
  land_unless_claimed(step, keys, ends_[append.region], value);
  step.clear_otherwise();
  lay_claim(nest(step.mutable_otherwise()), keys, std::move(value));
}

Result<EntryId> LogWriter::conclude(const Append& append, const Outcome& outcome) {
  if (!append.after) {
    if (append.entry.size() > kWholeBytes) return append_large_at_end(append);
    return outcome.passed() ? ends_[append.region] + 1 : append_at_end(append, nested_at(outcome, 0));
  }
  if (outcome.passed()) return *append.after + 1;
  // A caller that is refused expects to find the entry that took its place.
  if (item_at(outcome, 0).value() == id_text(*append.after) && item_at(outcome, 1).version() != 0)
    BATON_TRY(settle({prefix_, append.region}, *append.after, item_at(outcome, 1)));
  return EntryId{};
}

// `outcome` is that of lay_claim.
Result<EntryId> LogWriter::append_at_end(const Append& append, Outcome outcome) {
  const LogKeys keys(prefix_, append.region);
  for (;;) {
    const int first = outcome.passed() ? 1 : 0;
    if (item_at(outcome, first).value() == kDropped) return EntryId{};
    const auto last = parse_id(item_at(outcome, first).value());
    BATON_TRY(last);
    BATON_TRY(settle(keys, *last, item_at(outcome, first + 1)));
    if (outcome.passed()) return *last + 1;
    Transaction again;
    lay_claim(again, keys, kWhole + append.entry);
    auto claimed = session_.write(again);
    BATON_TRY(claimed);
    outcome = std::move(*claimed);
  }
}

// Parts need their id beforehand. No fence is this large, so starvation does not matter here.
Result<EntryId> LogWriter::append_large_at_end(const Append& append) {
  Transaction ask;
  get(ask.mutable_then(), LogKeys(prefix_, append.region).last);
  for (;;) {
    const auto end = session_.read(ask);
    BATON_TRY(end);
    if (item_at(*end, 0).value() == kDropped) return EntryId{};
    const auto last = parse_id(item_at(*end, 0).value());
    BATON_TRY(last);
    const auto ids = this->append({{append.region, *last, append.entry, append.may_use_reserve}});
    BATON_TRY(ids);
    if (ids->front() != EntryId{}) return ids->front();
  }
}

// If this is refused, another has moved the same claim to the same id, or the region has been dropped.
Status LogWriter::settle(const LogKeys& keys, EntryId last, const Stored& claim) {
  if (claim.version() == 0) return fail(Code::kUnavailable, "etcd gave an answer that Baton cannot read");
  Transaction move;
  land(move, keys, last, claim.value());
  require_revision(move, keys.claim(), claim.mod_revision());
  erase(move.mutable_then(), keys.claim());
  return session_.write(move).map([](const Outcome&) {});
}

}  // namespace baton::etcd
