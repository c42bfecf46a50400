// The invariant is a list of lemmas. Each says: for all values of its variables, its body holds.
//
// No quantifier reaches Z3. A lemma is proved of fresh variables, and assumed of the terms that the
// obligation mentions, which is weaker than assuming it of all. So `unsat` is a proof, and every query is
// decidable.
#pragma once

#include "proofs/state.h"

namespace baton::proofs {

constexpr std::size_t kMostVariables = 2;

struct Lemma {
  std::string name;
  std::vector<spec::Property> supports;
  std::vector<const spec::Shape*> variables;
  std::function<Bool(const State&, const std::vector<Tuple>&)> body;
};

// A variable is an Index, or a message, which then ranges over those that have been sent.
template <class... Variables, class Body>
Lemma for_all(std::string name, std::vector<spec::Property> supports, Body body) {
  static_assert(sizeof...(Variables) <= kMostVariables);
  const auto on_rows = [body](const State& w, const std::vector<Tuple>& rows) {
    return [&]<std::size_t... kAt>(std::index_sequence<kAt...>) {
      Bool sent(true);
      ((sent = std::is_convertible_v<Variables, Int>
                   ? sent
                   : sent && w.was_sent({&spec::shape_of<Variables>(), rows[kAt]})),
       ...);
      return implies(sent, body(w, spec::unflatten<Variables>(rows[kAt])...));
    }(std::index_sequence_for<Variables...>{});
  };
  return {std::move(name), std::move(supports), {&spec::shape_of<Variables>()...}, on_rows};
}

// The order matters: what a lemma mentions is a term for those after it.
std::vector<Lemma> invariant();

}  // namespace baton::proofs
