// One question for Z3: do the lemmas, assumed before a path, imply the claims after it?
#pragma once

#include <z3++.h>

#include "proofs/lemma.h"
#include "proofs/world.h"

namespace baton::proofs {

struct Claim {
  std::string text;
  std::vector<spec::Property> properties;
  Bool holds;
  bool is_lemma = false;
  std::vector<Item> variables;  // A lemma's.
};

// The lemma in this state, of variables about which nothing is known.
Claim claim_of(const Lemma& lemma, const State& state);

class Obligation {
 public:
  // `mentions` holds the terms of the condition and of each claim that will be asked about.
  Obligation(const std::vector<Lemma>& assumed, Mentions mentions, const Bool& condition, unsigned resource_limit);

  // Whether the formula can hold as well. `unsat` is a proof that it cannot.
  z3::check_result admits(const Bool& formula);
  // After `sat`: a model of the formula, in which the terms are small where that is possible.
  z3::model small_model(const Bool& formula, const Tuple& terms);
  // What admits() last asked.
  std::string smtlib(const Bool& formula, const std::string& comment);

 private:
  void assume_lemmas(bool pairs);
  z3::check_result check(const Bool& formula);

  const std::vector<Lemma>& assumed_;
  Mentions mentions_;
  z3::solver solver_;
  bool has_pairs_ = false;
};

}  // namespace baton::proofs
