#include "tests/merge/region.h"

#include "nodes/ports/mutations.h"
#include "nodes/table/row_merge.h"

namespace baton::testing {

using merge::Verdict;

MergingRegion::MergingRegion(std::int64_t budget_bytes)
    : budget(std::make_shared<merge::Budget>(budget_bytes)), merger(budget) {}

Verdict::Kind MergingRegion::offer(Write& write) {
  const auto& [region, mutations, terms] = write.sent;
  ++write.tries;
  Verdict verdict;
  if (terms) {
    verdict = merger->merge({*terms, terms->types().size() < most_fields_, write.lookup}, mutations);
  } else {
    merger->note(mutations);
  }
  write.lookup = verdict.lookup;
  if (verdict.kind == Verdict::kUnchanged) apply(mutations);
  if (verdict.kind == Verdict::kMerged) apply(verdict.mutations);
  return verdict.kind;
}

void MergingRegion::read() {
  merger->take_unused();
  while (auto lookup = merger->start_lookup()) reading_.push_back(std::move(lookup));
  for (const auto& lookup : reading_) lookup->take(scan(lookup->next_read()));
  std::erase_if(reading_, [](const auto& lookup) { return lookup->is_done(); });
}

Verdict::Kind MergingRegion::write(RegionWrite sent) {
  for (Write write{std::move(sent)};;) {
    if (const Verdict::Kind kind = offer(write); kind != Verdict::kNeedsRows) return kind;
    while (!write.lookup->is_done()) read();
  }
}

void MergingRegion::restart() {
  reading_.clear();
  merger.emplace(budget);
}

Cursor::Page MergingRegion::scan(const merge::Lookup::Read& read) {
  ++scans;
  Cursor::Page page;
  std::string passed;
  for (const auto& [start, end] : read.spec.ranges) {
    BATON_CHECK(passed <= start && start < end);
    passed = start;
    for (auto row = rows.lower_bound(start); row != rows.end() && row->first < end; ++row) {
      const bool is_whim = whim != nullptr && (*whim)() % 4 == 0;
      if (is_whim || page.rows.size() >= read.page_bytes) {
        const std::string cut = row->first.substr(0, row->first.size() - 1);
        page.resume_key = is_whim && (*whim)() % 2 == 0 ? std::max(passed, cut) : row->first;
        return page;
      }
      passed = row->first + '\0';
      ++rows_read;
      const std::string time = row->first.substr(row->first.size() - sizeof(merge::Time));
      if (read.spec.suffix_min <= time && time <= read.spec.suffix_max)
        append_mutation(page.rows, {row->first, row->second});
    }
    passed = end;
  }
  return page;
}

void MergingRegion::apply(std::string_view mutations) {
  while (const auto mutation = take_mutation(mutations)) {
    if (mutation->value) {
      rows[std::string(mutation->key)] = *mutation->value;
      most_fields_ = std::max(most_fields_, table::field_count(*mutation->value));
    } else {
      rows.erase(std::string(mutation->key));
    }
  }
}

}  // namespace baton::testing
