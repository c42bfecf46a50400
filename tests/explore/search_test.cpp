// The search, with its reductions, against a plain one that makes each move singly and forgets nothing.
#include "harness/explore/search.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <deque>

#include "harness/explore/scenario.h"

namespace baton::explore {
namespace {

struct PlainResult {
  std::set<spec::RowId> rows;
  std::optional<int> changes_to_violation;
  std::size_t states = 0;
};

class PlainSearch {
 public:
  PlainSearch(const Design& design, const Bounds& bounds)
      : world_(design, bounds.nodes, bounds.lease()), ledger_(bounds) {}

  // A move that only sends costs nothing, so it goes to the front of the queue.
  PlainResult run() {
    queue_.emplace_back(snapshot({}, 0), 0);
    for (std::set<Snapshot> seen; !queue_.empty();) {
      const auto [state, changes] = queue_.front();
      queue_.pop_front();
      if (!seen.insert(state).second) continue;
      ++result_.states;
      expand(state, changes);
    }
    return result_;
  }

 private:
  struct Snapshot {
    std::array<std::vector<std::int32_t>, State::kParts> parts;
    std::set<MessageId> messages;
    Ledger::Spent spent;
    auto operator<=>(const Snapshot&) const = default;
  };

  Snapshot snapshot(const std::vector<MessageId>& sent, Ledger::Spent spent) const {
    Snapshot taken{.messages = {sent.begin(), sent.end()}, .spent = spent};
    taken.messages.insert(world_.messages().begin(), world_.messages().end());
    for (int part = 0; part < State::kParts; ++part) world_.state().pack(part, taken.parts[part]);
    return taken;
  }

  void violated(int changes) {
    result_.changes_to_violation = std::min(changes, result_.changes_to_violation.value_or(changes));
  }

  void expand(const Snapshot& state, int changes) {
    for (int part = 0; part < State::kParts; ++part) world_.set_part(part, state.parts[part]);
    world_.set_messages(std::vector(state.messages.begin(), state.messages.end()));
    ledger_.restrict(world_, state.spent);
    if (world_.check()) return violated(changes);
    world_.for_each_move([&](const Outcome& outcome) {
      const auto spent = ledger_.charge(state.spent, outcome, world_.state());
      if (!spent) return;
      if (outcome.row) result_.rows.insert(*outcome.row);
      if (outcome.violation) return violated(changes + outcome.changed.any());
      if (outcome.changed.any()) {
        queue_.emplace_back(snapshot(outcome.sent, *spent), changes + 1);
      } else if (!outcome.sent.empty()) {
        queue_.emplace_front(snapshot(outcome.sent, *spent), changes);
      }
    });
  }

  World world_;
  Ledger ledger_;
  std::deque<std::pair<Snapshot, int>> queue_;
  PlainResult result_;
};

TEST(Search, ReachesTheRowsThatAPlainSearchDoesInFewerStates) {
  const Bounds bounds{.nodes = 1, .start = 0, .procedures = 1, .faults = 1};
  const Design design;
  const PlainResult plain = PlainSearch(design, bounds).run();
  const Exploration found = explore(design, bounds, {.witnesses = true});
  std::set<spec::RowId> rows;
  for (const auto& [row, trace] : found.witnesses) {
    rows.insert(row);
    EXPECT_EQ(play({.nodes = 1, .moves = trace}).value().steps.back().outcome.row, row);
  }
  EXPECT_EQ(rows, plain.rows);
  EXPECT_LT(found.states, plain.states);
}

TEST(Search, FindsATraceAsShortAsAPlainSearchDoes) {
  const Bounds bounds{.nodes = 1, .start = 0, .procedures = 1, .writes = 1};
  for (const char* action : {"ApplyWrites", "Activate", "IssueEpoch"}) {
    Design design;
    ASSERT_TRUE(design.remove({spec::Part::kAction, action}).has_value());
    const Exploration found = explore(design, bounds);
    ASSERT_TRUE(found.violation) << action;
    const Playback playback = play({.nodes = 1, .design = design, .moves = found.trace}).value();
    EXPECT_EQ(playback.summary(), found.violation->text());
    const auto changes =
        std::ranges::count_if(playback.steps, [](auto& step) { return step.outcome.changed.any(); });
    EXPECT_EQ(changes, PlainSearch(design, bounds).run().changes_to_violation) << action;
  }
}

}  // namespace
}  // namespace baton::explore
