#include "nodes/merge/merger.h"

#include <deque>

#include "nodes/base/limits.h"
#include "nodes/ports/mutations.h"
#include "nodes/table/row_merge.h"

namespace baton::merge {
namespace {

// Each takes memory, and must be told of every write.
constexpr std::size_t kLookupsAtOnce = 4;
// Writes share a lookup until it is this large.
constexpr std::size_t kSharedLookupBytes = 256 << 10;
constexpr std::size_t kUsualRowBytes = 64;

}  // namespace

// What one write leaves under each of its keys, in the order of their first mutations.
class Merger::Rows {
 public:
  struct Row {
    std::string_view key;
    std::optional<std::string_view> value;
    Series* series;
    std::string* merged = nullptr;  // Holds the value, if that is not the request's.
    bool builds_on_stored = false;
    bool is_missing = false;  // Its stored row is not known, and so neither is its value.
  };

  // `lookup` may be null. `number` is one that no other write has had.
  Rows(const Request& request, std::string_view mutations, KnownSeries& known, Lookup* lookup,
       std::uint64_t number)
      : request_(request),
        given_bytes_(mutations.size()),
        known_(known),
        lookup_(lookup),
        number_(number),
        puts_(request.terms) {
    rows_.reserve(mutations.size() / kUsualRowBytes);
    while (const auto mutation = take_mutation(mutations)) {
      add(*mutation);
      if (refusal_) return;
    }
  }

  std::optional<Verdict::Kind> refusal() const { return refusal_; }
  bool are_missing() const { return are_missing_; }
  bool are_changed() const { return are_changed_; }
  const std::vector<Row>& all() const { return rows_; }

  std::string mutations() const {
    std::string mutations;
    mutations.reserve(given_bytes_ + merged_bytes_);
    for (const Row& row : rows_) append_mutation(mutations, {row.key, row.value});
    return mutations;
  }

 private:
  void add(const Mutation& mutation) {
    if (!has_place(mutation.key)) return refuse(Verdict::kMalformed);
    const table::Put put = mutation.value ? puts_.next(*mutation.value) : table::Put{};
    const bool replaces = !mutation.value || (!request_.is_outdated && table::gives_every_field(put));
    const Place place = place_of(mutation.key);
    const bool follows_its_series = !rows_.empty() && place_of(rows_.back().key).series == place.series;
    Series* series = follows_its_series ? rows_.back().series : known_.find(place.series);
    const std::size_t index = index_of(mutation.key, series);
    if (index < rows_.size()) {
      are_changed_ = true;
    } else {
      rows_.push_back({.key = mutation.key, .series = series});
      if (!replaces) start_from_stored(rows_.back(), place);
    }
    Row& row = rows_[index];
    if (replaces || !row.value) {
      row.value = mutation.value;
    } else {
      merge_into(row, put);
    }
  }

  // Where the key's row is, or must be added. While each known series' times rise, that needs no search.
  std::size_t index_of(std::string_view key, Series* series) {
    if (series != nullptr && !are_all_by_key_) {
      Series::Visit& visit = series->visit;
      const Time time = place_of(key).time;
      if (visit.write != number_ || place_of(rows_[visit.row].key).time < time)
        visit = {number_, rows_.size()};
      if (visit.row == rows_.size() || place_of(rows_[visit.row].key).time == time) return visit.row;
      for (std::size_t index = 0; index < rows_.size(); ++index)
        by_key_.emplace(as_absl(rows_[index].key), index);
      are_all_by_key_ = true;
    }
    return by_key_.try_emplace(as_absl(key), rows_.size()).first->second;
  }

  void start_from_stored(Row& row, const Place& place) {
    row.builds_on_stored = true;
    if (row.series != nullptr) {
      if (row.series->gaps().hold(place.time)) return;
      row.value = row.series->row_at(place.time);
      if (row.value) return;
    }
    if (const Lookup::Row* read = lookup_ != nullptr ? lookup_->find(place) : nullptr) {
      row.value = read->value;
    } else {
      are_missing_ = row.is_missing = true;
    }
  }

  void merge_into(Row& row, const table::Put& put) {
    if (are_missing_) return;
    are_changed_ = true;
    scratch_.clear();
    if (!table::append_merged(scratch_, *row.value, put, request_.terms)) return refuse(Verdict::kMalformed);
    if (row.merged == nullptr) row.merged = &merged_.emplace_back();
    merged_bytes_ += scratch_.size() - row.merged->size();
    row.value = *row.merged = scratch_;
    if (row.key.size() + scratch_.size() > limits::kRowBytes || merged_bytes_ > limits::kRegionWriteBytes)
      refuse(Verdict::kTooLarge);
  }

  void refuse(Verdict::Kind kind) { refusal_ = kind; }

  const Request& request_;
  std::size_t given_bytes_;
  KnownSeries& known_;
  Lookup* lookup_;
  std::uint64_t number_;
  table::PutReader puts_;
  std::vector<Row> rows_;
  absl::flat_hash_map<absl::string_view, std::size_t> by_key_;
  bool are_all_by_key_ = false;  // Or only those of series that are not known.
  std::deque<std::string> merged_;
  std::size_t merged_bytes_ = 0;
  std::string scratch_;
  std::optional<Verdict::Kind> refusal_;
  bool are_missing_ = false;
  bool are_changed_ = false;
};

Verdict Merger::merge(const Request& request, std::string_view mutations) {
  Lookup* lookup = request.lookup.get();
  if (lookup != nullptr && lookup->has_overflowed()) {
    if (lookup->has_one_write()) return {Verdict::kTooLarge};
    lookup = nullptr;
  }
  if (lookup != nullptr) lookup->teach(known_);
  const Rows rows(request, mutations, known_, lookup, ++writes_);
  if (rows.refusal()) return {*rows.refusal()};
  if (rows.are_missing()) return ask_for(rows, /*alone=*/request.lookup != nullptr);

  Verdict verdict;
  if (rows.are_changed()) verdict = {Verdict::kMerged, rows.mutations()};
  if (verdict.mutations.size() > limits::kRegionWriteBytes) return {Verdict::kTooLarge};
  const Lookup* own = lookup != nullptr && lookup->has_one_write() ? lookup : nullptr;
  for (const Rows::Row& row : rows.all()) note(place_of(row.key), row.series, row.value, own);
  return verdict;
}

// While a write waits, other writes can make the series forget what it relied on. So the second time it asks
// for all of its rows.
Verdict Merger::ask_for(const Rows& rows, bool alone) {
  const bool is_open = !waiting_.empty() && !waiting_.back()->is_closed();
  const std::shared_ptr<Lookup> lookup = is_open && !alone ? waiting_.back() : std::make_shared<Lookup>();
  if (alone) {
    waiting_.push_front(lookup);
  } else if (!is_open) {
    waiting_.push_back(lookup);
  }
  lookup->add_write();
  for (const Rows::Row& row : rows.all()) {
    if (alone ? row.builds_on_stored : row.is_missing) lookup->want(place_of(row.key), known_);
  }
  if (alone || lookup->bytes() >= kSharedLookupBytes) lookup->close();
  return {.kind = Verdict::kNeedsRows, .lookup = lookup};
}

void Merger::note(std::string_view mutations) {
  while (const auto mutation = take_mutation(mutations)) {
    if (!has_place(mutation->key)) continue;
    const Place place = place_of(mutation->key);
    note(place, known_.find(place.series), mutation->value);
  }
}

// Nobody will look at `own` again.
void Merger::note(const Place& place, Series* series, std::optional<std::string_view> value,
                  const Lookup* own) {
  if (series != nullptr) series->note(place.time, value);
  for (const std::shared_ptr<Lookup>& lookup : started_) {
    if (lookup.get() != own) lookup->note_written(place, value);
  }
}

std::shared_ptr<Lookup> Merger::start_lookup() {
  if (waiting_.empty() || started_.size() >= kLookupsAtOnce) return nullptr;
  // The writes of later lookups would cut short the gaps that one is finding.
  const auto finds_gaps = [](const auto& lookup) { return lookup->looks_ahead() && !lookup->is_done(); };
  if (std::ranges::any_of(started_, finds_gaps)) return nullptr;
  started_.splice(started_.end(), waiting_, waiting_.begin());
  if (!started_.back()->is_closed()) started_.back()->close();
  return started_.back();
}

std::list<std::shared_ptr<Lookup>> Merger::take_unused() {
  std::list<std::shared_ptr<Lookup>> unused;
  for (auto next = started_.begin(); next != started_.end();) {
    const auto lookup = next++;
    if (lookup->use_count() == 1) unused.splice(unused.end(), started_, lookup);
  }
  return unused;
}

}  // namespace baton::merge
