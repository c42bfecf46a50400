// Proves the properties of spec/ by induction: the invariant holds at first, each move keeps it and meets the
// move's requirements, and it implies what must hold between moves.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "spec/variant.h"

namespace baton::proofs {

struct ProofOptions {
  spec::Variant variant;
  // Skips the steps of the rows that the variant leaves alone, which the proof of the whole tables covers.
  bool only_edited_rows = false;
  std::size_t max_failures = 3;
  // Z3's count of its own work, for each query. Unlike a timeout it does not depend on the machine's load.
  unsigned resource_limit = 20'000'000;
  // Gets each obligation that has been proved, as an SMT-LIB script whose answer is `unsat`.
  std::function<void(const std::string&)> on_proved;
};

struct Failure {
  std::vector<spec::Property> properties;
  std::string claim;  // A requirement, or a lemma that the properties rest on.
  bool is_lemma = false;
  std::optional<spec::RowId> row;
  std::string where;  // The row's text, or else the move or the check.
  // A state that meets the lemmas, and the step from it. It need not be reachable. None if Z3 gave up.
  std::optional<std::string> counterexample;

  std::string text() const;
};

struct Proof {
  std::size_t lemmas = 0;
  std::size_t obligations = 0;
  std::vector<Failure> failures;
  // The rows, moves, checks and sends that some state meeting the lemmas reaches, and those for which none
  // was found. What was proved of the latter says nothing.
  std::size_t witnesses = 0;
  std::vector<std::string> vacuous;

  bool holds() const { return failures.empty() && vacuous.empty(); }
};

Proof prove(const ProofOptions& options);

}  // namespace baton::proofs
