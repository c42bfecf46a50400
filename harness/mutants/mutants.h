// Takes one guard or action out of one row, and asks the proof and the explorer whether they notice.
#pragma once

#include "harness/explore/search.h"

namespace baton::mutants {

struct Fate {
  // In order of precedence.
  enum class Kind {
    kUnsafe,    // Exploration found a run from the first state that breaks a property.
    kUnproved,  // A step breaks a property or a lemma, from a state that meets the lemmas.
    kStalls,    // A small world has a dead end, or has lost a row, a move or a check that it reached.
    kSurvives,
    kUndecided,  // Z3 or the search reached its limit.
    kUnsound,    // Exploration broke a property that the proof holds of the mutant: one of them is wrong.
  };

  Kind kind = Kind::kSurvives;
  std::string evidence;

  bool is_caught() const { return kind < Kind::kSurvives; }
};

class Judge {
 public:
  // Searches the tables as written, in those standard worlds that are small enough to search for each mutant.
  Judge();

  Fate fate_of(const spec::Site& site) const;

 private:
  struct Baseline {
    explore::Bounds bounds;
    explore::Sights sights;
  };

  Fate search(const spec::Site& site, const explore::Design& design) const;

  std::vector<Baseline> baselines_;
};

struct Exposure {
  explore::Design design;
  explore::Bounds bounds;
  explore::Exploration exploration;  // It has no violation if no standard world shows one.
};

// Searches the standard worlds in turn, until one breaks the property that the fault should.
Exposure expose(const explore::DesignFault& fault);

}  // namespace baton::mutants
