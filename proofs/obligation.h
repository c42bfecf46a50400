// One question for Z3: can a path, from a state that meets the lemmas, break this claim?
#pragma once

#include <z3++.h>

#include <unordered_set>

#include "proofs/lemma.h"
#include "proofs/world.h"

namespace baton::proofs {

struct Claim {
  std::string text;
  std::vector<spec::Property> properties;
  Bool holds;
  Mentions mentions;  // Its own terms and the path's.

  bool is_lemma = false;
  std::vector<Item> variables;
  Bool held{true};  // The same lemma of the same variables, before the path.
};

// The lemma after the path, of variables about which nothing is known.
Claim claim_of(const Lemma& lemma, const Path& path);

// `resource_limit` is for each query.
z3::solver make_solver(unsigned resource_limit);

class Obligation {
 public:
  // Has the solver to itself while it lives, and leaves it as it was.
  Obligation(z3::solver& solver, const std::vector<Lemma>& assumed, const Path& path, const Claim& claim);
  Obligation(const Obligation&) = delete;
  Obligation& operator=(const Obligation&) = delete;
  ~Obligation();

  // `unsat` is a proof of the claim. `sat` is a way to break it that meets each instance of the lemmas.
  z3::check_result refute();
  // Likewise, but with the lemmas assumed only of the claim's own terms. It is far quicker to find a model.
  z3::check_result refute_nearby();
  // After refute() has said `sat`: a model in which the terms are small, where that is possible.
  z3::model small_model(const Tuple& terms);
  // What refute() last asked.
  std::string smtlib(const std::string& comment) const;

 private:
  std::vector<Bool> instances(std::size_t most_variables, Mentions& mentions, bool grow) const;
  bool assume(const std::vector<Bool>& facts);
  z3::check_result check_against(const std::vector<Bool>& facts, const z3::expr_vector& provided);

  z3::solver& solver_;
  const std::vector<Lemma>& lemmas_;
  const Path& path_;
  const Claim& claim_;
  std::unordered_set<unsigned> assumed_;  // By the term's id.
  std::vector<Bool> widest_;              // Every instance that refute() may use.
};

}  // namespace baton::proofs
