#include "proofs/prove.h"

#include <fmt/format.h>

#include <set>

#include "proofs/counterexample.h"

namespace baton::proofs {
namespace {

std::string place_of(const Path& path) {
  if (path.row) return path.row->text();
  if (!path.move) return "a state between moves";
  return fmt::format("the {}'s move {}", spec::kRoleNames.at(static_cast<int>(path.actor->role)),
                     path.move->shape->name);
}

class Prover {
 public:
  explicit Prover(const ProofOptions& options) : options_(options) {
    for (const Lemma& lemma : lemmas_) before_.push_back(claim_of(lemma, State::any()).holds);
    proof_.lemmas = lemmas_.size();
  }

  Proof run() {
    if (!options_.only_edited_rows) prove_start();
    for_each_world_path(options_.variant, [this](Path& path) {
      if (!stopped() && !is_skipped(path)) prove_path(path);
    });
    if (options_.only_edited_rows || !proof_.failures.empty()) return proof_;
    for (const spec::RowId row : spec::all_rows()) {
      if (!taken_.contains(row)) proof_.vacuous_rows.push_back(row);
    }
    return proof_;
  }

 private:
  bool stopped() const { return proof_.failures.size() >= options_.max_failures; }
  bool is_skipped(const Path& path) const {
    if (!options_.only_edited_rows || !path.move) return false;
    return !path.row || !options_.variant.edit(path.row->table).changes(path.row->row);
  }

  // The first state is given by its values and nothing is assumed, so this cannot be vacuous.
  void prove_start() {
    Path start{.after = State::first()};
    std::vector<Claim> claims;
    claims.reserve(lemmas_.size());
    for (const Lemma& lemma : lemmas_) claims.push_back(claim_of(lemma, start.after));
    const std::vector<Lemma> none;
    Obligation obligation(none, {}, Bool(true), options_.resource_limit);
    discharge(obligation, start, claims, "the first state");
  }

  void prove_path(Path& path) {
    const Mentions of_the_step = path.mentions;
    std::vector<Claim> claims;
    for (const Requirement& each : path.requirements) {
      claims.push_back({std::string(each.text), {each.property}, each.holds});
    }
    for (std::size_t i = 0; path.move && i < lemmas_.size(); ++i) {
      path.after.report_to(nullptr);
      if (claim_of(lemmas_[i], path.after).holds.identical(before_[i])) continue;
      path.after.report_to(&path.mentions);
      claims.push_back(claim_of(lemmas_[i], path.after));
    }
    if (!claims.empty()) {
      Obligation obligation(lemmas_, path.mentions, path.condition, options_.resource_limit);
      discharge(obligation, path, claims, place_of(path));
    }
    if (path.row && !options_.only_edited_rows && !taken_.contains(*path.row) && !getenv("NOVAC")) {
      Obligation possible(lemmas_, of_the_step, path.condition, options_.resource_limit);
      if (possible.admits(Bool(true)) == z3::sat) taken_.insert(*path.row);
    }
  }

  void discharge(Obligation& obligation, const Path& path, const std::vector<Claim>& claims,
                 const std::string& place) {
    ++proof_.obligations;
    Bool all(true);
    for (const Claim& claim : claims) all = all && claim.holds;
    auto t0 = clock();
    auto res = obligation.admits(!all);
    if (getenv("TIMES")) fmt::print("{} ms {} claims {}\n", (clock()-t0)/1000, claims.size(), place.substr(0,90));
    if (res == z3::unsat) {
      if (options_.on_proved) options_.on_proved(obligation.smtlib(!all, place));
      return;
    }
    // Requirements come first, and say most.
    for (const Claim& claim : claims) {
      const z3::check_result result = obligation.admits(!claim.holds);
      if (result == z3::unsat) continue;
      if (!failed_.insert(place + claim.text).second) return;
      Failure failure{claim.properties, claim.text, claim.is_lemma, path.row, place, {}};
      if (result == z3::sat) failure.counterexample = counterexample(obligation, path, claim);
      return proof_.failures.push_back(std::move(failure));
    }
  }

  const ProofOptions& options_;
  Terms terms_;
  const std::vector<Lemma> lemmas_ = invariant();
  std::vector<Bool> before_;  // Each lemma's claim, in the state before a move.
  std::set<spec::RowId> taken_;
  std::set<std::string> failed_;
  Proof proof_;
};

}  // namespace

std::string Failure::text() const {
  std::vector<std::string_view> names;
  names.reserve(properties.size());
  for (const spec::Property property : properties) names.push_back(statement(property).name);
  std::string text = fmt::format("{}: {}\n  {} \"{}\"\n  in {}\n", counterexample ? "VIOLATED" : "NO VERDICT",
                                 fmt::join(names, ", "), is_lemma ? "through the lemma" : "against", claim, where);
  return text + counterexample.value_or("  Z3 reached its resource limit. Raise --resource-limit.\n");
}

Proof prove(const ProofOptions& options) { return Prover(options).run(); }

}  // namespace baton::proofs
