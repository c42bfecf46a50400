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

// The objects' lemmas rest on the log's and the replicas', and no other rests on them. Leaving a lemma out
// assumes less, and saves Z3 much work.
bool is_relevant(const Lemma& lemma, const Claim& claim) {
  using enum spec::Property;
  const auto has = [](const auto& properties, auto one) { return std::ranges::count(properties, one) > 0; };
  if (!has(claim.properties, kKeptObjects)) return !has(lemma.supports, kKeptObjects);
  return has(lemma.supports, kKeptObjects) || has(lemma.supports, kNoLostWrite);
}

}  // namespace

Claim claim_of(const Lemma& lemma, const Path& path) {
  Claim claim{lemma.name, lemma.supports, Bool(false), path.mentions, true};
  std::vector<Tuple> rows;
  for (const spec::Shape* sort : lemma.variables) {
    claim.variables.push_back(Item::unknown(*sort, fmt::format("{}{}", sort->name, rows.size() + 1)));
    rows.push_back(claim.variables.back().values);
  }
  State after = path.after;
  after.report_to(&claim.mentions);
  claim.holds = lemma.body(after, rows);
  claim.held = lemma.body(State::any(), rows);
  return claim;
}

z3::solver make_solver(unsigned resource_limit) {
  z3::solver solver(Terms::context(), z3::solver::simple());
  z3::params params(Terms::context());
  params.set("rlimit", resource_limit);
  params.set("arith.solver", 2U);  // The older simplex, which is several times quicker on these queries.
  solver.set(params);
  return solver;
}

Obligation::Obligation(z3::solver& solver, const std::vector<Lemma>& assumed, const Path& path,
                       const Claim& claim)
    : solver_(solver), lemmas_(assumed), path_(path), claim_(claim) {
  solver_.push();
  assume({path.condition, claim.held, !claim.holds});
}

Obligation::~Obligation() { Z3_solver_pop(Terms::context(), solver_, 1); }

// Most claims follow from a few instances, and Z3's work grows steeply with their number. So it gets them in
// widening circles, for as long as it finds a model.
z3::check_result Obligation::refute_nearby() {
  z3::check_result result = solver_.check();
  const auto widen = [&](std::size_t most_variables, Mentions mentions) {
    if (result == z3::sat && assume(instances(most_variables, mentions, false))) result = solver_.check();
  };
  widen(1, path_.mentions);
  widen(1, claim_.mentions);
  widen(kMostVariables, claim_.mentions);
  return result;
}

z3::check_result Obligation::refute() {
  const z3::check_result result = refute_nearby();
  if (result != z3::sat) return result;

  Mentions reached = claim_.mentions;
  widest_ = instances(1, reached, true);
  std::ranges::copy(instances(kMostVariables, reached, false), std::back_inserter(widest_));
  return check_against(widest_, z3::expr_vector(Terms::context()));
}

// If `grow`, the terms of one lemma's instances are added to `mentions` for the lemmas after it.
std::vector<Bool> Obligation::instances(std::size_t most_variables, Mentions& mentions, bool grow) const {
  State before = State::any();
  before.report_to(grow ? &mentions : nullptr);
  std::vector<Bool> found;
  for (const Lemma& lemma : lemmas_) {
    if (lemma.variables.size() > most_variables || !is_relevant(lemma, claim_)) continue;
    std::vector<std::vector<Tuple>> choices;
    choices.reserve(lemma.variables.size());
    for (const spec::Shape* sort : lemma.variables) choices.push_back(mentions.of(*sort));
    std::vector<Tuple> chosen;
    for_each_instance(choices, chosen, [&] { found.push_back(lemma.body(before, chosen)); });
  }
  return found;
}

// Returns whether any of them is new.
bool Obligation::assume(const std::vector<Bool>& facts) {
  const std::size_t known = assumed_.size();
  for (const Bool& fact : facts) {
    if (!fact.is(true) && assumed_.insert(fact.term().id()).second) solver_.add(fact.term());
  }
  return assumed_.size() > known;
}

// Assumes only those of the facts that a model breaks, a few at a time, until a model breaks none.
z3::check_result Obligation::check_against(const std::vector<Bool>& facts, const z3::expr_vector& provided) {
  constexpr std::size_t kBatch = 8;
  while (true) {
    const z3::check_result result = solver_.check(provided);
    if (result != z3::sat) return result;
    const z3::model model = solver_.get_model();
    std::vector<Bool> broken;
    for (auto fact = facts.begin(); fact != facts.end() && broken.size() < kBatch; ++fact) {
      const z3::expr term = fact->term();
      if (!assumed_.contains(term.id()) && !model.eval(term, true).is_true()) broken.push_back(*fact);
    }
    if (!assume(broken)) return result;
  }
}

z3::model Obligation::small_model(const Tuple& terms) {
  const z3::model any = solver_.get_model();
  for (const int bound : {4, 20}) {
    Bool small(true);
    for (const Int& term : terms) small = small && spec::within(term, 0, bound);
    z3::expr_vector provided(Terms::context());
    provided.push_back(small.term());
    if (check_against(widest_, provided) == z3::sat) return solver_.get_model();
  }
  return any;
}

std::string Obligation::smtlib(const std::string& comment) const {
  std::vector<Z3_ast> facts;
  const z3::expr_vector assertions = solver_.assertions();
  for (const z3::expr& assertion : assertions) facts.push_back(assertion);
  return Z3_benchmark_to_smtlib_string(Terms::context(), comment.c_str(), "QF_UFLIA", "unsat", "",
                                       facts.size(), facts.data(), Bool(true).term());
}

}  // namespace baton::proofs
