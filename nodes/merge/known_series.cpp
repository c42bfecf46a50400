#include "nodes/merge/known_series.h"

#include "nodes/table/row_merge.h"

namespace baton::merge {
namespace {

// A series' slots in the tables, and the allocator's share.
constexpr std::size_t kOverheadBytes = 64;
// Each point of a small request may grow to this, on the event loop.
constexpr std::size_t kKeptRowBytes = 512;
constexpr std::size_t kRowBytesStep = 64;
constexpr int kSecondLookAhead = 16;
constexpr int kReadsBetweenLookAheads = 64;

std::size_t hash_of(std::string_view name) { return absl::Hash<absl::string_view>()(as_absl(name)); }

}  // namespace

bool Budget::take(std::size_t bytes) {
  const auto wanted = static_cast<std::int64_t>(bytes);
  for (std::int64_t left = bytes_left; left >= wanted;) {
    if (bytes_left.compare_exchange_weak(left, left - wanted)) return true;
  }
  return false;
}

std::size_t Series::bytes_for(std::string_view name) { return sizeof(Series) + kOverheadBytes + name.size(); }

std::optional<std::string_view> Series::row_at(Time time) const {
  return time == row_time_ && !row_.empty() ? std::optional<std::string_view>(row_) : std::nullopt;
}

void Series::note(Time time, std::optional<std::string_view> row) {
  keep_row(time, row);
  if (row) gaps_.fill(time);
}

// A row that lacks fields is the likelier to get more, as when two requests that share it overtake each
// other.
void Series::keep_row(Time time, std::optional<std::string_view> row) {
  const bool has_nulls = row && !table::gives_every_field({*row, {}});
  if (time != row_time_ && row_has_nulls_ && !has_nulls) return;
  row_.clear();
  row_has_nulls_ = false;
  if (!row || row->size() > kKeptRowBytes) return;
  if (row->size() > row_bytes_) {
    const std::size_t bytes = (row->size() / kRowBytesStep + 1) * kRowBytesStep;
    if (!budget_.take(bytes - row_bytes_)) return;
    row_bytes_ = static_cast<std::uint32_t>(bytes);
    // A string that grows would double.
    row_ = std::string(bytes, '\0');
  }
  row_time_ = time;
  row_ = *row;
  row_has_nulls_ = has_nulls;
}

bool Series::should_look_ahead() {
  ++reads_;
  return reads_ == 1 || reads_ == kSecondLookAhead || reads_ % kReadsBetweenLookAheads == 0;
}

Series* KnownSeries::find_hash(std::size_t hash) {
  if (const auto young = young_.find(hash); young != young_.end()) return young->second.get();
  auto old = old_.extract(hash);
  return old ? young_.insert(std::move(old)).position->second.get() : nullptr;
}

Series* KnownSeries::find(std::string_view name) {
  Series* series = find_hash(hash_of(name));
  return series != nullptr && series->name() == name ? series : nullptr;
}

Series* KnownSeries::find_or_add(std::string_view name) {
  const std::size_t hash = hash_of(name);
  if (Series* series = find_hash(hash)) return series->name() == name ? series : nullptr;
  if (!budget_.take(Series::bytes_for(name))) return nullptr;
  return (young_[hash] = std::make_unique<Series>(budget_, name)).get();
}

}  // namespace baton::merge
