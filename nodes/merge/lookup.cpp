#include "nodes/merge/lookup.h"

#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"

namespace baton::merge {
namespace {

// A scan can give any number of rows that nobody wants, and only the end of a page can skip them. So scans
// and their pages start small, and grow while they are of use.
constexpr std::size_t kLeastPageBytes = 1 << 10;
constexpr std::size_t kMostPageBytes = 512 << 10;
constexpr std::size_t kMostSeriesInAScan = 1024;
constexpr std::size_t kGrowth = 16;
constexpr std::size_t kScansCutShort = 8;

std::string key_after(std::string_view series, Time time) { return key_of({series, time}) + '\0'; }

}  // namespace

Lookup::Wanted* Lookup::find_series(std::string_view name) {
  if (last_series_ == nullptr || last_series_->first != name) {
    const auto named = series_.find(as_absl(name));
    if (named == series_.end()) return nullptr;
    last_series_ = &*named;
  }
  return &last_series_->second;
}

Lookup::Row* Lookup::find_row(Wanted& wanted, Time time) {
  auto& rows = wanted.rows;
  if (time < rows.front().time || rows.back().time < time) return nullptr;
  ++last_row_;
  if (last_row_ >= rows.size() || rows[last_row_].time != time)
    last_row_ = static_cast<std::size_t>(std::ranges::lower_bound(rows, time, {}, &Row::time) - rows.begin());
  return rows[last_row_].time == time ? &rows[last_row_] : nullptr;
}

void Lookup::want(const Place& place, KnownSeries& known) {
  Wanted* wanted = find_series(place.series);
  if (wanted == nullptr) {
    wanted = &series_[std::string(place.series)];
    Series* series = known.find_or_add(place.series);
    if (series != nullptr && series->should_look_ahead()) wanted->unwritten = std::make_unique<Gaps>();
    looks_ahead_ = looks_ahead_ || wanted->looks_ahead();
    wanted_bytes_ += sizeof(Named) + place.series.size();
  }
  wanted->rows.push_back({place.time});
  wanted_bytes_ += sizeof(Row);
}

void Lookup::close() {
  for (Named& named : series_) {
    auto& [rows, unstored, unwritten] = named.second;
    if (!std::ranges::is_sorted(rows, {}, &Row::time)) std::ranges::sort(rows, {}, &Row::time);
    rows.erase(std::ranges::unique(rows, {}, &Row::time).begin(), rows.end());
    unstored = {rows.front().time, kLastTime};
    if (unwritten) unwritten->add(unstored);
    order_.push_back(&named);
  }
  std::ranges::sort(order_, {}, [](const Named* named) { return std::string_view(named->first); });
}

Lookup::Read Lookup::next_read() {
  Read read{.page_bytes = std::min(kLeastPageBytes + kGrowth * useful_bytes_, kMostPageBytes)};
  std::vector<ScanSpec::Range>& ranges = read.spec.ranges;
  // A series with many later rows ends a scan. If several have, the rest probably do too, from about that
  // time.
  const Time horizon = scans_cut_short_ < kScansCutShort ? kLastTime : nearest_cut_;
  Time earliest = kLastTime;
  Time latest = 0;
  for (scan_end_ = next_; scan_end_ < order_.size() && ranges.size() < series_in_a_scan_; ++scan_end_) {
    auto& [name, wanted] = *order_[scan_end_];
    const Time first = wanted.rows[ranges.empty() ? next_row_ : 0].time;
    const Time last = std::max(wanted.rows.back().time, wanted.looks_ahead() ? horizon : 0);
    wanted.unstored = wanted.unstored.within({0, last});
    ScanSpec::Range range{key_of({name, first}), key_after(name, last)};
    // No series of a table starts with another, but nothing has checked these keys.
    if (!ranges.empty() && range.start < ranges.back().end) break;
    ranges.push_back(std::move(range));
    earliest = std::min(earliest, first);
    latest = std::max(latest, last);
  }
  // With these the engine passes over the files of other times.
  read.spec.suffix_min = key_of({{}, earliest});
  read.spec.suffix_max = key_of({{}, latest});
  return read;
}

void Lookup::take(const Result<Cursor::Page>& page) {
  if (!page) {
    failure_ = page.error();
    return;
  }
  useful_bytes_ = 0;
  for (std::string_view rest = page->rows; const auto row = take_mutation(rest);) {
    if (has_place(row->key) && note(place_of(row->key), row->value, /*is_newest=*/false))
      useful_bytes_ += row->key.size() + row->value.value_or("").size();
  }
  const std::size_t first = next_;
  if (page->resume_key) {
    go_on_from(*page->resume_key);
  } else {
    next_ = scan_end_;
    next_row_ = 0;
  }
  series_in_a_scan_ =
      std::clamp<std::size_t>((next_ - first) * (page->resume_key ? 2 : kGrowth), 2, kMostSeriesInAScan);
}

// Skips to the first wanted row from `key` on. What is skipped cannot be part of a gap.
void Lookup::go_on_from(std::string_view key) {
  for (; next_ < scan_end_; ++next_, next_row_ = 0) {
    auto& [name, wanted] = *order_[next_];
    if (key >= key_after(name, kLastTime)) continue;
    if (key <= key_of({name, wanted.rows[next_row_].time})) return;
    // An engine may resume at something that is no row's key. Then this is a time that it has not passed.
    std::string padded(key.substr(name.size()));
    padded.resize(sizeof(Time));
    const Time time = place_of(name + padded).time;
    const bool is_passed = key.size() > name.size() + sizeof(Time);
    const auto next = std::ranges::partition_point(
        wanted.rows, [&](const Row& row) { return row.time < time || (row.time == time && is_passed); });
    if (next == wanted.rows.end()) {
      wanted.unstored = wanted.unstored.before(time);
      if (wanted.looks_ahead()) {
        ++scans_cut_short_;
        nearest_cut_ = std::min(nearest_cut_, wanted.unstored.last);
      }
      continue;
    }
    next_row_ = static_cast<std::size_t>(next - wanted.rows.begin());
    wanted.unstored = wanted.unstored.after(next->time - 1);
    return;
  }
}

void Lookup::note_written(const Place& place, std::optional<std::string_view> value) {
  note(place, value, /*is_newest=*/true);
}

// Whether the row is wanted.
bool Lookup::note(const Place& place, std::optional<std::string_view> value, bool is_newest) {
  Wanted* wanted = find_series(place.series);
  if (wanted == nullptr) return false;
  auto& [rows, unstored, unwritten] = *wanted;
  if (!is_newest) {
    unstored = place.time <= rows.back().time ? unstored.after(place.time) : unstored.before(place.time);
  } else if (unwritten && value) {
    unwritten->fill(place.time);
  }
  Row* row = find_row(*wanted, place.time);
  if (row == nullptr || has_overflowed_) return false;
  if (row->is_known && !is_newest) return true;
  value_bytes_ += value.value_or("").size();
  if (row->value) value_bytes_ -= row->value->size();
  has_overflowed_ = value_bytes_ > limits::kRegionWriteBytes;
  row->is_known = true;
  row->value = value;
  return true;
}

const Lookup::Row* Lookup::find(const Place& place) {
  Wanted* wanted = find_series(place.series);
  return wanted == nullptr ? nullptr : find_row(*wanted, place.time);
}

void Lookup::teach(KnownSeries& known) {
  if (std::exchange(has_taught_, true)) return;
  for (const Named* named : order_) {
    const auto& [name, wanted] = *named;
    Series* series = wanted.looks_ahead() ? known.find(name) : nullptr;
    if (series == nullptr) continue;
    for (const Gap& gap : wanted.unwritten->all()) series->gaps().add(gap.within(wanted.unstored));
  }
}

}  // namespace baton::merge
