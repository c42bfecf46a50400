// Sweeps through time with every state that the register can be in, and lets an action take effect only when
// some action must end. A state that is no better than another is dropped, which keeps them few.
#include "harness/history/search.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <map>

#include "harness/history/timeline.h"

namespace baton::history {
namespace {

// Of indexes of actions, in order.
using Bag = absl::InlinedVector<int, 6>;

// Steps count comparisons of states. Making a state takes about as long as this many.
constexpr std::int64_t kStepsToMakeAState = 16;

bool has(const Bag& bag, int action) { return std::ranges::binary_search(bag, action); }

void add(Bag& bag, int action) { bag.insert(std::ranges::upper_bound(bag, action), action); }

void remove(Bag& bag, int action) {
  if (has(bag, action)) bag.erase(std::ranges::lower_bound(bag, action));
}

Bag common(const Bag& a, const Bag& b) {
  Bag both;
  std::ranges::set_intersection(a, b, std::back_inserter(both));
  return both;
}

struct State {
  Symbol value = kNoSymbol;
  Bag owed;   // The running actions that have yet to find their place.
  Bag spent;  // The changes that it has made, and cannot make again.
  // Its last change served no action. A write would undo it, and could have come without it.
  bool idle = false;

  std::int64_t size() const { return std::ssize(owed) + std::ssize(spent); }
  // Whether this can do all that `other`, of the same value, can.
  bool covers(const State& other) const {
    return std::ranges::includes(other.owed, owed) && std::ranges::includes(other.spent, spent);
  }
};

// By value. None covers another.
using States = std::map<Symbol, std::vector<State>>;

// What becomes of the states of one value beyond the sweep's width.
enum class Excess {
  kDropped,  // May lose a linearization, and invents none.
  kMerged,   // Into one that covers them all. May invent a linearization, and loses none.
};

class Sweep {
 public:
  Sweep(const Timeline& timeline, std::size_t width, Excess excess, std::int64_t& steps_left)
      : timeline_(timeline), width_(width), excess_(excess), steps_left_(steps_left) {}

  Finding run() {
    states_ = {{.value = timeline_.initial}};
    for (const Event& event : timeline_.events) {
      event.ends ? end(event.action, event.time) : begin(event.action);
      if (steps_left_ < 0) return {.kind = Verdict::Kind::kUndecided};
      if (states_.empty()) return {.kind = Verdict::Kind::kViolated, .time = event.time};
    }
    return {};
  }

  bool was_exact() const { return exact_; }

 private:
  const Action& action(int index) const { return timeline_.actions[index]; }
  std::pair<Symbol, int> place_of(int index) const { return {action(index).needs, index}; }

  void begin(int index) {
    const Action& begun = action(index);
    if (!begun.is_observer()) ++changes_[place_of(index)];
    if (!begun.required) return;
    for (State& state : states_) {
      if (!begun.is_observer() || !begun.accepts(state.value)) add(state.owed, index);
    }
  }

  void end(int ending, std::int64_t time) {
    const bool is_offered = changes_.contains(place_of(ending));
    const auto has_happened = [&](const State& state) {
      return is_offered ? has(state.spent, ending) : !has(state.owed, ending);
    };
    States survivors;
    States seen;
    std::vector<State> queue;
    const auto survive = [&](State state) {
      remove(state.spent, ending);
      state.idle = false;
      if (timeline_.sought_until[state.value] < time) state.value = timeline_.unsought;
      admit(survivors, state);
    };
    const auto reach = [&](State state) {
      if (has_happened(state)) return survive(std::move(state));
      if (admit(seen, state)) queue.push_back(std::move(state));
    };

    for (State& state : states_) {
      if (!has_happened(state) && !has(state.owed, ending)) survive(state);
      reach(std::move(state));
    }
    for (std::size_t next = 0; next < queue.size() && steps_left_ >= 0; ++next) {
      const State state = std::move(queue[next]);
      if (!state.idle) try_changes(state, kNoSymbol, reach);
      try_changes(state, state.value, reach);
    }
    changes_.erase(place_of(ending));
    keep(survivors);
    forget_what_all_have_spent();
  }

  template <class Reach>
  void try_changes(const State& state, Symbol needs, const Reach& reach) {
    for (auto it = changes_.lower_bound({needs, 0}); it != changes_.end() && it->first.first == needs; ++it) {
      const int index = it->first.second;
      steps_left_ -= kStepsToMakeAState + state.size();
      if (std::ranges::count(state.spent, index) < it->second) reach(after(state, index));
    }
  }

  // An observer takes the first place that suits it, since waiting gains nothing. A write settles the other
  // running writes too: they can have come just before it, unseen. They stay unspent, in case they did not.
  State after(const State& before, int index) const {
    const Action& change = action(index);
    State state{.value = change.stores, .spent = before.spent, .idle = true};
    add(state.spent, index);
    for (const int owed : before.owed) {
      const Action& other = action(owed);
      if (other.is_write() && change.is_write()) continue;
      if (owed == index || (other.is_observer() && other.accepts(state.value))) {
        state.idle = false;
      } else {
        state.owed.push_back(owed);
      }
    }
    return state;
  }

  bool admit(States& states, const State& state) {
    std::vector<State>& rivals = states[state.value];
    steps_left_ -= kStepsToMakeAState + std::ssize(rivals) * (1 + state.size() / 8);
    if (std::ranges::any_of(rivals, [&](const State& rival) { return rival.covers(state); })) return false;
    std::erase_if(rivals, [&](const State& rival) { return state.covers(rival); });
    rivals.push_back(state);
    return true;
  }

  // A guess at which states last. A change with an unknown outcome is missed for ever once it is spent, and a
  // write more than a cas.
  std::pair<int, std::int64_t> handicap(const State& state) const {
    int lost = 0;
    for (const int index : state.spent) {
      if (!action(index).ends) lost += action(index).is_write() ? 3 : 1;
    }
    return {lost, state.size()};
  }

  void keep(States& survivors) {
    states_.clear();
    for (auto& [value, rivals] : survivors) {
      if (rivals.size() > width_) {
        exact_ = false;
        std::ranges::stable_sort(rivals, {}, [this](const State& state) { return handicap(state); });
      }
      for (std::size_t rank = 0; rank < rivals.size(); ++rank) {
        if (rank < width_) {
          states_.push_back(std::move(rivals[rank]));
        } else if (excess_ == Excess::kMerged) {
          states_.back().owed = common(states_.back().owed, rivals[rank].owed);
          states_.back().spent = common(states_.back().spent, rivals[rank].spent);
        }
      }
    }
  }

  // So that a state's size follows what is in doubt, and not the length of the history.
  void forget_what_all_have_spent() {
    if (states_.empty()) return;
    Bag spent = states_.front().spent;
    for (const State& state : states_) spent = common(spent, state.spent);
    for (const int index : spent) {
      if (--changes_.at(place_of(index)) == 0) changes_.erase(place_of(index));
      for (State& state : states_) remove(state.spent, index);
    }
  }

  const Timeline& timeline_;
  const std::size_t width_;
  const Excess excess_;
  std::int64_t& steps_left_;
  std::vector<State> states_;
  // How often each change can be made, by the value that it needs and its index.
  std::map<std::pair<Symbol, int>, int> changes_;
  bool exact_ = true;
};

}  // namespace

// Unknown outcomes can leave very many states of which none covers another. Narrow sweeps from both sides
// nearly always settle the matter, and they widen until one does.
Finding search(std::span<const Claim> claims, std::int64_t& steps_left) {
  const Timeline timeline(claims);
  steps_left -= kStepsToMakeAState * std::ssize(claims);
  for (std::size_t width = 1;; width *= 4) {
    Sweep cautious(timeline, width, Excess::kDropped, steps_left);
    const Finding at_worst = cautious.run();
    if (at_worst.kind != Verdict::Kind::kViolated || cautious.was_exact()) return at_worst;
    const Finding at_best = Sweep(timeline, width, Excess::kMerged, steps_left).run();
    if (at_best.kind != Verdict::Kind::kLinearizable) return at_best;
  }
}

}  // namespace baton::history
