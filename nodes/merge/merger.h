// Turns the puts of a region's merging writes into whole rows. One thread at a time.
//
// It must be given every write of the region, in the order of the log. If one of them does not land after
// all, discard it. It reads nothing itself: a write that needs stored rows gets a Lookup, and is given again
// once that is done.
#pragma once

#include <list>

#include "baton/v1/region.pb.h"
#include "nodes/merge/lookup.h"

namespace baton::merge {

struct Request {
  pb::Terms::Merge terms;
  // A stored row may have fields that the sender does not know, so no put can simply replace its row.
  bool is_outdated = false;
  std::shared_ptr<Lookup> lookup;  // The one that it got the last time.
};

struct Verdict {
  enum Kind {
    kUnchanged,
    kMerged,     // `mutations` stand in for the request's.
    kNeedsRows,  // Give it again with `lookup`.
    kTooLarge,
    kMalformed,  // A put, or its stored row.
  };

  Kind kind = kUnchanged;
  std::string mutations;
  std::shared_ptr<Lookup> lookup;
};

class Merger {
 public:
  explicit Merger(std::shared_ptr<Budget> budget) : budget_(std::move(budget)), known_(*budget_) {}

  // The write counts as made if it is kUnchanged or kMerged.
  Verdict merge(const Request& request, std::string_view mutations);
  // A write that does not merge.
  void note(std::string_view mutations);

  // The next lookup to read, if there is one and room for it. The engine must have every write that has
  // counted.
  std::shared_ptr<Lookup> start_lookup();
  // Gives up the lookups that nobody else holds.
  std::list<std::shared_ptr<Lookup>> take_unused();
  // See KnownSeries. Destroy the result before the budget.
  KnownSeries::Generation age() { return known_.age(); }
  bool is_idle() const { return known_.empty() && waiting_.empty() && started_.empty(); }

 private:
  class Rows;

  Verdict ask_for(const Rows& rows, bool alone);
  void note(const Place& place, Series* series, std::optional<std::string_view> value,
            const Lookup* own = nullptr);

  std::shared_ptr<Budget> budget_;
  KnownSeries known_;
  std::uint64_t writes_ = 0;
  std::list<std::shared_ptr<Lookup>> waiting_;  // Only the last can be open.
  std::list<std::shared_ptr<Lookup>> started_;
};

}  // namespace baton::merge
