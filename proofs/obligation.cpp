#include "proofs/obligation.h"

#include <fmt/core.h>

#include <algorithm>

namespace baton::proofs {
namespace {

void for_each_instance(const std::vector<std::vector<Tuple>>& choices, std::vector<Tuple>& chosen,
                       const std::function<void()>& use) {
  if (chosen.size() == choices.size()) return use();
  for (const Tuple& choice : choices[chosen.size()]) {
    chosen.push_back(choice);
    for_each_instance(choices, chosen, use);
    chosen.pop_back();
  }
}

}  // namespace

// Lemmas share their variables, which keeps the terms few: "for all x, A and B" is both of them.
Claim claim_of(const Lemma& lemma, const State& state) {
  std::vector<Item> variables;
  std::vector<Tuple> rows;
  for (const spec::Shape* sort : lemma.variables) {
    const auto earlier = std::ranges::count(variables, sort, &Item::shape);
    variables.push_back(Item::unknown(*sort, fmt::format("{}{}", sort->name, earlier + 1)));
    rows.push_back(variables.back().values);
  }
  return {lemma.name, lemma.supports, lemma.body(state, rows), true, std::move(variables)};
}

Obligation::Obligation(const std::vector<Lemma>& assumed, Mentions mentions, const Bool& condition,
                       unsigned resource_limit)
    : assumed_(assumed), mentions_(std::move(mentions)), solver_(Terms::context(), z3::solver::simple()) {
  z3::params params(Terms::context());
  params.set("rlimit", resource_limit);
  if (getenv("AS")) params.set("arith.solver", (unsigned)atoi(getenv("AS")));
  if (getenv("REL")) params.set("relevancy", (unsigned)atoi(getenv("REL")));
  solver_.set(params);
  solver_.add(condition.term());
  assume_lemmas(false);
}

void Obligation::assume_lemmas(bool pairs) {
  State before = State::any();
  before.report_to(pairs ? nullptr : &mentions_);
  for (const Lemma& lemma : assumed_) {
    if ((lemma.variables.size() > 1) != pairs) continue;
    std::vector<std::vector<Tuple>> choices;
    choices.reserve(lemma.variables.size());
    for (const spec::Shape* sort : lemma.variables) choices.push_back(mentions_.of(*sort));
    std::vector<Tuple> chosen;
    for_each_instance(choices, chosen, [&] { solver_.add(lemma.body(before, chosen).term()); });
  }
}

z3::check_result Obligation::check(const Bool& formula) {
  z3::expr assumption = formula.term();
  return solver_.check(1, &assumption);
}

// Lemmas over two variables have many instances, and most obligations need none of them.
z3::check_result Obligation::admits(const Bool& formula) {
  const z3::check_result result = check(formula);
  if (result == z3::unsat || std::exchange(has_pairs_, true)) return result;
  assume_lemmas(true);
  return check(formula);
}

z3::model Obligation::small_model(const Bool& formula, const Tuple& terms) {
  const z3::model any = solver_.get_model();
  for (const int bound : {4, 20}) {
    Bool small = formula;
    for (const Int& term : terms) small = small && spec::within(term, 0, bound);
    if (check(small) == z3::sat) return solver_.get_model();
  }
  return any;
}

std::string Obligation::smtlib(const Bool& formula, const std::string& comment) {
  std::vector<Z3_ast> assumptions;
  const z3::expr_vector assertions = solver_.assertions();
  for (const z3::expr& assertion : assertions) assumptions.push_back(assertion);
  return Z3_benchmark_to_smtlib_string(Terms::context(), comment.c_str(), "QF_UFLIA", "unsat", "",
                                       assumptions.size(), assumptions.data(), formula.term());
}

}  // namespace baton::proofs
