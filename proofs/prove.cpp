#include "proofs/prove.h"

#include <fmt/format.h>

#include <algorithm>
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

std::string subject_of(const Requirement& requirement) {
  return fmt::format("the check \"{}\" of {}", requirement.text, statement(requirement.property).name);
}

std::string subject_of(const spec::Shape& message) { return "a step that sends " + message.name; }

class Prover {
 public:
  explicit Prover(const ProofOptions& options) : options_(options) { proof_.lemmas = lemmas_.size(); }

  Proof run() {
    if (!options_.only_edited_rows) prove_start();
    for_each_world_path(options_.variant, options_.only_edited_rows, [this](const Path& path) {
      if (!stopped() && !is_skipped(path)) prove_path(path);
    });
    if (!options_.only_edited_rows && proof_.failures.empty()) list_vacuous();
    return proof_;
  }

 private:
  bool stopped() const { return proof_.failures.size() >= options_.max_failures; }
  bool is_skipped(const Path& path) const {
    if (!options_.only_edited_rows || !path.move) return false;
    return !path.row || !options_.variant.edit(path.row->table).changes(path.row->row);
  }

  // The first state is given by its values and nothing is assumed, so the lemmas cannot contradict each
  // other.
  void prove_start() {
    const Path start{.after = State::first()};
    z3::solver solver = make_solver(options_.resource_limit);
    for (const Lemma& lemma : lemmas_) {
      Claim claim = claim_of(lemma, start);
      claim.held = Bool(true);
      if (!discharge(solver, {}, start, claim, "the first state")) return;
    }
  }

  void prove_path(const Path& path) {
    const std::string place = place_of(path);
    if (failed_.contains(place)) return;
    z3::solver solver = make_solver(options_.resource_limit);
    // Requirements come first, because their failure says most.
    for (const Requirement& each : path.requirements) {
      const Claim claim{std::string(each.text), {each.property}, each.holds, path.mentions};
      if (!claim.holds.is(true) && !discharge(solver, lemmas_, path, claim, place)) return;
    }
    for (std::size_t i = 0; path.move && i < lemmas_.size(); ++i) {
      const Claim claim = claim_of(lemmas_[i], path);
      if (!claim.holds.identical(claim.held) && !discharge(solver, lemmas_, path, claim, place)) return;
    }
    if (!options_.only_edited_rows && proof_.failures.empty()) seek_witness(solver, path, place);
  }

  bool discharge(z3::solver& solver, const std::vector<Lemma>& assumed, const Path& path, const Claim& claim,
                 const std::string& place) {
    ++proof_.obligations;
    Obligation obligation(solver, assumed, path, claim);
    const z3::check_result result = obligation.refute();
    if (result == z3::unsat) {
      if (options_.on_proved) options_.on_proved(obligation.smtlib(claim.text + ", in " + place));
      return true;
    }
    Failure failure{claim.properties, claim.text, claim.is_lemma, path.row, place, {}};
    if (result == z3::sat) failure.counterexample = counterexample(obligation, path, claim);
    proof_.failures.push_back(std::move(failure));
    failed_.insert(place);
    return false;
  }

  // Anything can be proved of a path that cannot be taken. So try to prove `false` of it, which must fail.
  void seek_witness(z3::solver& solver, const Path& path, const std::string& place) {
    std::vector<std::string> subjects{place};
    for (const Requirement& each : path.requirements) subjects.push_back(subject_of(each));
    for (const Item& message : path.after.newly_sent()) subjects.push_back(subject_of(*message.shape));
    expected_.insert(subjects.begin(), subjects.end());
    for (const spec::Shape* message : path.received) expected_.insert(subject_of(*message));
    if (std::ranges::all_of(subjects, [&](const auto& each) { return witnessed_.contains(each); })) return;
    const Claim absurd{.holds = Bool(false), .mentions = path.mentions};
    if (Obligation(solver, lemmas_, path, absurd).refute_nearby() == z3::sat) {
      witnessed_.insert(subjects.begin(), subjects.end());
    }
  }

  void list_vacuous() {
    for (const spec::RowId row : spec::all_rows()) expected_.insert(row.text());
    std::ranges::set_difference(expected_, witnessed_, std::back_inserter(proof_.vacuous));
    proof_.witnesses = witnessed_.size();
  }

  const ProofOptions& options_;
  Terms terms_;
  const std::vector<Lemma> lemmas_ = invariant();
  std::set<std::string> failed_;  // One failure for each place is enough.
  std::set<std::string> expected_;
  std::set<std::string> witnessed_;
  Proof proof_;
};

}  // namespace

std::string Failure::text() const {
  std::vector<std::string_view> names;
  names.reserve(properties.size());
  for (const spec::Property property : properties) names.push_back(statement(property).name);
  std::string text =
      fmt::format("{}: {}\n  {} \"{}\"\n  in {}\n", counterexample ? "VIOLATED" : "NO VERDICT",
                  fmt::join(names, ", "), is_lemma ? "through the lemma" : "against", claim, where);
  return text + counterexample.value_or("  Z3 reached its resource limit. Raise --resource-limit.\n");
}

Proof prove(const ProofOptions& options) { return Prover(options).run(); }

}  // namespace baton::proofs
