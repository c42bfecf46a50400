#include "harness/mutants/mutants.h"

#include <algorithm>

#include "proofs/prove.h"

namespace baton::mutants {
namespace {

using End = explore::Exploration::End;
using enum Fate::Kind;

constexpr std::int64_t kSmallWorld = 40'000;
// A mutant can make a world much larger, or endless.
constexpr std::int64_t kLargestMutantWorld = 8 * kSmallWorld;

Fate prove(const spec::Variant& variant) {
  const proofs::Proof proof =
      proofs::prove({.variant = variant, .only_edited_rows = true, .max_failures = 1});
  if (proof.failures.empty()) return {};
  const proofs::Failure& failure = proof.failures.front();
  if (!failure.counterexample) return {kUndecided, fmt::format("Z3 gave up on \"{}\"", failure.claim)};
  return {kUnproved,
          fmt::format("it breaks the {} \"{}\"", failure.is_lemma ? "lemma" : "check", failure.claim)};
}

// An action matters only where its row is taken, and a guard only where its row's state is entered.
bool can_matter(const spec::Site& site, const explore::Sights& sights) {
  if (site.part == spec::Part::kAction) return sights.contains(site.row.text());
  const auto& rows = spec::rows_of(site.row.table);
  const std::string& state = rows[site.row.row].from;
  for (int row = 0; row < std::ssize(rows); ++row) {
    const bool touches = rows[row].from == state || rows[row].to == state;
    if (touches && sights.contains(spec::RowId{site.row.table, row}.text())) return true;
  }
  return false;
}

}  // namespace

Judge::Judge() {
  for (const explore::Bounds& bounds : explore::standard_worlds()) {
    if (bounds.start > 1) continue;  // The way there is itself a large search.
    explore::Exploration found = explore::explore({}, bounds, {.max_states = kSmallWorld});
    if (found.end != End::kTooLarge) baselines_.push_back({bounds, std::move(found.sights)});
  }
}

Fate Judge::search(const spec::Site& site, const explore::Design& design) const {
  Fate fate;
  for (const auto& [bounds, sights] : baselines_) {
    if (!can_matter(site, sights)) continue;
    const auto found =
        explore::explore(design, bounds, {.max_states = kLargestMutantWorld, .enough = &sights});
    const std::string world = "in the world " + bounds.name;
    if (found.violation) return {kUnsafe, fmt::format("{}, {}", world, found.violation->text())};
    if (found.end == End::kNeverStarts) return {kStalls, world + ", no run reaches the start"};
    if (found.end == End::kStalled) return {kStalls, world + ", a run with no fault never comes to rest"};
    if (found.end == End::kTooLarge) fate = {kUndecided, world + ", there are too many states"};
    if (found.end != End::kExhausted) continue;
    const auto lost =
        std::ranges::find_if(sights, [&](const auto& each) { return !found.sights.contains(each); });
    if (lost != sights.end()) return {kStalls, fmt::format("{}, nothing reaches {}", world, *lost)};
  }
  return fate;
}

Fate Judge::fate_of(const spec::Site& site) const {
  explore::Design design;
  BATON_CHECK(design.remove(site.removal()).has_value());
  Fate searched = search(site, design);
  Fate proved = prove(design.variant());
  if (searched.kind == kUnsafe && proved.kind == kSurvives) return {kUnsound, searched.evidence};
  if (searched.is_caught() || proved.is_caught()) return searched.kind < proved.kind ? searched : proved;
  return searched.kind == kUndecided ? searched : proved;
}

Exposure expose(const explore::DesignFault& fault) {
  Exposure exposure;
  BATON_CHECK(exposure.design.add_fault(fault.name).has_value());
  for (const explore::Bounds& bounds : explore::standard_worlds()) {
    exposure.bounds = bounds;
    exposure.exploration = explore::explore(exposure.design, bounds,
                                            {.max_states = kLargestMutantWorld, .property = fault.breaks});
    if (exposure.exploration.violation) break;
  }
  return exposure;
}

}  // namespace baton::mutants
