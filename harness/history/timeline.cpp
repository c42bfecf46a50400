#include "harness/history/timeline.h"

#include <algorithm>
#include <limits>
#include <map>

namespace baton::history {
namespace {

bool changes_the_value(const Operation& operation) {
  if (operation.function != Function::kCas) return operation.function == Function::kWrite;
  return (operation.swapped || operation.outcome == Outcome::kInfo) && operation.expected != operation.value;
}

bool was_refused(const Operation& operation) {
  return operation.function == Function::kCas && operation.outcome == Outcome::kOk && !operation.swapped;
}

// By a read or a cas.
Value value_sought(const Operation& operation) {
  return operation.function == Function::kRead ? operation.value : operation.expected;
}

bool is_required(const Claim& claim) { return claim.binding && claim.operation->outcome == Outcome::kOk; }

// Leaves out what cannot help. A cas that need not happen helps only if some claim avoids the value that it
// replaces, or needs the value that it stores.
std::vector<Claim> that_matter(std::span<const Claim> claims) {
  std::vector<Claim> kept;
  std::multimap<Value, Claim> spare;  // By the value stored.
  std::vector<Value> avoided;
  for (const Claim& claim : claims) {
    if (is_required(claim) && was_refused(*claim.operation)) avoided.push_back(claim.operation->expected);
  }
  std::ranges::sort(avoided);
  for (const Claim& claim : claims) {
    const Operation& operation = *claim.operation;
    if (!is_required(claim) && (operation.outcome == Outcome::kFail || !changes_the_value(operation)))
      continue;
    if (is_required(claim) || operation.function == Function::kWrite ||
        std::ranges::binary_search(avoided, operation.expected)) {
      kept.push_back(claim);
    } else {
      spare.emplace(operation.value, claim);
    }
  }
  for (std::size_t next = 0; next < kept.size(); ++next) {
    const Operation& operation = *kept[next].operation;
    if (operation.function == Function::kWrite) continue;
    while (const auto helper = spare.extract(value_sought(operation))) kept.push_back(helper.mapped());
  }
  return kept;
}

class Symbols {
 public:
  explicit Symbols(std::span<const Claim> claims) {
    for (const Claim& claim : claims) {
      const Operation& operation = *claim.operation;
      if (operation.function != Function::kWrite) sought_.push_back(value_sought(operation));
    }
    std::ranges::sort(sought_);
  }

  Symbol unsought() const { return static_cast<Symbol>(sought_.size()); }
  Symbol of(Value value) const {
    const auto found = std::ranges::lower_bound(sought_, value);
    return found != sought_.end() && *found == value ? static_cast<Symbol>(found - sought_.begin())
                                                     : unsought();
  }

 private:
  std::vector<Value> sought_;
};

Action action_of(const Claim& claim, const Symbols& symbols) {
  const Operation& operation = *claim.operation;
  Action action{.required = is_required(claim), .ends = operation.outcome == Outcome::kOk};
  if (changes_the_value(operation)) action.stores = symbols.of(operation.value);
  if (operation.function != Function::kWrite) {
    (was_refused(operation) ? action.avoids : action.needs) = symbols.of(value_sought(operation));
  }
  return action;
}

}  // namespace

Timeline::Timeline(std::span<const Claim> all_claims) {
  const std::vector<Claim> claims = that_matter(all_claims);
  const Symbols symbols(claims);
  initial = symbols.of(std::nullopt);
  unsought = symbols.unsought();
  sought_until.assign(unsought + 1, std::numeric_limits<std::int64_t>::min());
  std::map<std::pair<Symbol, Symbol>, int> unknown;
  for (const Claim& claim : claims) {
    const Operation& operation = *claim.operation;
    const Action action = action_of(claim, symbols);
    const auto fresh = static_cast<int>(actions.size());
    int index = fresh;
    if (operation.outcome == Outcome::kInfo) {
      index = unknown.try_emplace({action.needs, action.stores}, fresh).first->second;
    } else {
      events.push_back({.time = operation.completed, .ends = true, .action = index});
    }
    events.push_back({.time = operation.invoked, .action = index});
    if (index == fresh) actions.push_back(action);
    if (const Symbol sought = std::max(action.needs, action.avoids); sought != kNoSymbol) {
      const std::int64_t end =
          operation.outcome == Outcome::kOk ? operation.completed : std::numeric_limits<std::int64_t>::max();
      sought_until[sought] = std::max(sought_until[sought], end);
    }
  }
  std::ranges::sort(events);
}

}  // namespace baton::history
