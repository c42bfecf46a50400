#include "nodes/merge/known_series.h"

#include <bit>

namespace baton::merge {
namespace {

// A series' slots in the tables, and the allocator's share.
constexpr std::size_t kOverheadBytes = 64;
// Each point of a small request may grow to this, on the event loop.
constexpr std::size_t kKeptRowBytes = 512;
constexpr std::size_t kRowBytesStep = 64;
constexpr std::uint32_t kMostReadsWithoutLookingAhead = 64;

std::size_t hash_of(std::string_view name) { return absl::Hash<absl::string_view>()(as_absl(name)); }

// Of equal gaps the older is the less likely to be filled.
bool is_worth_less(const Gap& one, const Gap& other) {
  if (one.empty() || other.empty()) return !other.empty();
  return std::pair(one.last - one.first, one.first) < std::pair(other.last - other.first, other.first);
}

}  // namespace

bool Budget::take(std::size_t bytes) {
  const auto wanted = static_cast<std::int64_t>(bytes);
  for (std::int64_t left = bytes_left; left >= wanted;) {
    if (bytes_left.compare_exchange_weak(left, left - wanted)) return true;
  }
  return false;
}

std::size_t Series::bytes_for(std::string_view name) { return sizeof(Series) + kOverheadBytes + name.size(); }

bool Series::lacks(Time time) const {
  return std::ranges::any_of(gaps_, [time](const Gap& gap) { return gap.holds(time); });
}

std::optional<std::string_view> Series::row_at(Time time) const {
  return time == row_time_ && !row_.empty() ? std::optional<std::string_view>(row_) : std::nullopt;
}

void Series::add_gap(Gap gap) {
  if (gap.empty()) return;
  for (Gap& other : gaps_) {
    if (other.empty() || other.last < gap.first || gap.last < other.first) continue;
    gap = {std::min(gap.first, other.first), std::max(gap.last, other.last)};
    other = {};
  }
  keep(gap);
}

void Series::keep(Gap gap) {
  Gap& least = *std::ranges::min_element(gaps_, is_worth_less);
  if (is_worth_less(least, gap)) least = gap;
}

void Series::note(Time time, std::optional<std::string_view> row) {
  keep_row(time, row);
  const auto gap = std::ranges::find_if(gaps_, [time](const Gap& each) { return each.holds(time); });
  if (!row || gap == gaps_.end()) return;
  keep(std::exchange(*gap, gap->after(time)).before(time));
}

void Series::keep_row(Time time, std::optional<std::string_view> row) {
  row_.clear();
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
}

bool Series::should_look_ahead() {
  ++reads_;
  return std::has_single_bit(reads_) || reads_ % kMostReadsWithoutLookingAhead == 0;
}

bool KnownSeries::has_room_for(std::string_view name) const {
  return std::cmp_greater_equal(budget_.bytes_left.load(), Series::bytes_for(name));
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
