#include <gmock/gmock.h>

#include <algorithm>
#include <random>
#include <set>

#include "harness/history/history.h"
#include "tests/support/property.h"

namespace baton::history {
namespace {

using ::testing::ElementsAre;
using History = std::vector<Operation>;
using Kind = Verdict::Kind;

Operation call(Function function, Value value, int invoked, int completed, Outcome outcome = Outcome::kOk) {
  return {.key = "x",
          .function = function,
          .value = value,
          .outcome = outcome,
          .invoked = invoked,
          .completed = completed};
}

Operation read(Value value, int invoked, int completed) {
  return call(Function::kRead, value, invoked, completed);
}

Operation write(Value value, int invoked, int completed, Outcome outcome = Outcome::kOk) {
  return call(Function::kWrite, value, invoked, completed, outcome);
}

// The definition, tried on every order of one register's operations. Those in `required` must take effect.
bool can_order(const History& history, unsigned required, unsigned left, Value value) {
  if ((required & left) == 0) return true;
  for (std::size_t i = 0; i < history.size(); ++i) {
    const Operation& next = history[i];
    if ((left >> i & 1) == 0 || next.outcome == Outcome::kFail) continue;
    unsigned rest = left & ~(1U << i);
    for (std::size_t j = 0; j < history.size(); ++j) {
      if (history[j].outcome == Outcome::kOk && history[j].completed < next.invoked) rest &= ~(1U << j);
    }
    if ((required & left & ~rest & ~(1U << i)) != 0) continue;
    const bool swaps = next.function == Function::kCas && value == next.expected;
    if (next.function == Function::kRead && value != next.value) continue;
    if (next.function == Function::kCas && next.outcome == Outcome::kOk && swaps != next.swapped) continue;
    if (can_order(history, required, rest, swaps || next.function == Function::kWrite ? next.value : value)) {
      return true;
    }
  }
  return false;
}

bool can_order(const History& history, unsigned required) {
  return can_order(history, required, ~0U, std::nullopt);
}

struct Workload {
  int operations = 0;
  int clients = 0;
  int values = 0;  // With 0, each write has its own.
  int unknown_one_in = 0;
};

// Runs clients against a true register, so the result is linearizable.
History record(const Workload& workload, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto below = [&random](int bound) { return static_cast<int>(random() % bound); };
  History history;
  Value value;
  const auto execute = [&](Operation& operation) {
    operation.swapped = operation.function == Function::kCas && value == operation.expected;
    if (operation.function == Function::kRead) operation.value = value;
    if (operation.function == Function::kWrite || operation.swapped) value = operation.value;
  };
  struct Client {
    int stage = 0;
    std::size_t index = 0;
  };
  std::vector<Client> clients(workload.clients);
  std::vector<std::size_t> late;
  for (int time = 0, completed = 0; completed < workload.operations; ++time) {
    if (!late.empty() && below(10) == 0) {
      execute(history[late.back()]);
      late.pop_back();
    }
    Client& client = clients[below(workload.clients)];
    if (client.stage == 0) {
      if (std::ssize(history) == workload.operations) continue;
      client.index = history.size();
      Operation& operation = history.emplace_back(call(static_cast<Function>(below(3)), time, time, time));
      operation.expected = value;
      if (workload.values > 0) operation.value = below(workload.values);
      if (workload.values > 0 && below(2) == 0) operation.expected = below(workload.values);
      if (below(workload.unknown_one_in) == 0)
        operation.outcome = below(4) == 0 ? Outcome::kFail : Outcome::kInfo;
    } else if (Operation& operation = history[client.index]; client.stage == 2) {
      operation.completed = time;
      ++completed;
    } else if (operation.outcome == Outcome::kOk) {
      execute(operation);
    } else if (operation.outcome == Outcome::kInfo && below(2) == 0) {
      late.push_back(client.index);
    }
    client.stage = (client.stage + 1) % 3;
  }
  return history;
}

int pick(int least, int most) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

// A true history with a few things changed, which leaves it close to the line on either side.
History any_history() {
  const Workload workload{pick(1, 12), pick(1, 6), pick(0, 4), pick(2, 8)};
  History history = record(workload, pick(0, 1 << 30));
  const int ticks_shared = pick(1, 3);
  for (Operation& operation : history) {
    operation.invoked /= ticks_shared;
    operation.completed /= ticks_shared;
  }
  for (int changes = pick(0, 3); changes > 0; --changes) {
    Operation& operation = history[pick(0, workload.operations - 1)];
    const Operation& other = history[pick(0, workload.operations - 1)];
    const int what = pick(0, 4);
    if (what == 0) operation.value = other.value;
    if (what == 1) operation.value = other.expected;
    if (what == 2) operation.expected = other.value;
    if (what == 3) operation.swapped = !operation.swapped;
    if (what == 4) operation.completed = operation.invoked;
  }
  std::ranges::rotate(history, history.begin() + pick(0, workload.operations - 1));
  return history;
}

TEST(Checker, AgreesWithTryingEveryOrderAndFindsAMinimalConflict) {
  std::set<Kind> verdicts;
  EXPECT_TRUE(testing::holds(5000, [&] {
    const History history = any_history();
    unsigned answered = 0;
    for (std::size_t i = 0; i < history.size(); ++i)
      answered |= history[i].outcome == Outcome::kOk ? 1U << i : 0;
    const Verdict verdict = check(history);
    verdicts.insert(verdict.kind);
    RC_ASSERT(verdict.kind == (can_order(history, answered) ? Kind::kLinearizable : Kind::kViolated));

    unsigned conflict = 0;
    for (const std::size_t i : verdict.conflict) conflict |= 1U << i;
    RC_ASSERT((conflict & ~answered) == 0U);
    RC_ASSERT(can_order(history, conflict) == (verdict.kind == Kind::kLinearizable));
    for (const std::size_t i : verdict.conflict) RC_ASSERT(can_order(history, conflict & ~(1U << i)));
  }));
  EXPECT_THAT(verdicts, ElementsAre(Kind::kLinearizable, Kind::kViolated));
}

TEST(Checker, AStaleReadConflictsWithTheWriteThatItMissed) {
  const History history{write(1, 0, 1), read(1, 2, 3), write(2, 4, 5), read(1, 6, 7), read(2, 8, 9)};
  const Verdict verdict = check(history);
  EXPECT_THAT(verdict.conflict, ElementsAre(2, 3));
  EXPECT_EQ(
      describe(history, verdict),
      "not linearizable: key x has no order that explains these 2 operations, whichever others took effect\n"
      "  time 4 to 5: process 0 wrote 2\n"
      "  time 6 to 7: process 0 read 1\n");
}

TEST(Checker, AnUnknownWriteTakesEffectLateOrNeverButNotTwice) {
  History history{write(1, 0, 1, Outcome::kInfo), read({}, 2, 3)};
  EXPECT_EQ(check(history).kind, Kind::kLinearizable);
  history.insert(history.end(), {read(1, 4, 5), write(2, 6, 7)});
  EXPECT_EQ(check(history).kind, Kind::kLinearizable);
  history.push_back(read(1, 8, 9));
  EXPECT_THAT(check(history).conflict, ElementsAre(2, 3, 4));
}

TEST(Checker, AFailedWriteIsNeverSeen) {
  EXPECT_THAT(check(History{write(1, 0, 1, Outcome::kFail), read(1, 2, 3)}).conflict, ElementsAre(1));
}

TEST(Checker, EachKeyIsARegisterOfItsOwn) {
  History history{write(1, 0, 1), read({}, 2, 3)};
  history[1].key = "y";
  EXPECT_EQ(check(history).kind, Kind::kLinearizable);
  history[1].value = 1;
  EXPECT_EQ(check(history).key, "y");
}

TEST(Checker, RunningOutOfStepsIsNoVerdictAndHidesNoViolationOfAnotherKey) {
  History history = record({.operations = 1000, .clients = 5, .values = 3, .unknown_one_in = 10}, 1);
  EXPECT_EQ(check(history, 1000).kind, Kind::kUndecided);
  EXPECT_THAT(describe(history, check(history, 1000)), ::testing::StartsWith("no verdict: key x"));
  history.emplace_back(read(1, 0, 1)).key = "y";
  EXPECT_THAT(check(history, 1000).conflict, ElementsAre(1000));
}

TEST(Checker, ManyWritesAtOnceAreNotTriedInEveryOrder) {
  History history;
  for (int i = 0; i < 100; ++i) history.push_back(write(i, i, 100 + i));
  history.push_back(read(40, 200, 201));
  EXPECT_EQ(check(history, 1'000'000).kind, Kind::kLinearizable);
  history.push_back(read(41, 202, 203));
  EXPECT_THAT(check(history, 10'000'000).conflict, ElementsAre(100, 101));
}

TEST(Checker, LongHistoriesWithUnknownOutcomesGetAVerdict) {
  for (const int values : {0, 5}) {
    History history = record({.operations = 5000, .clients = 5, .values = values, .unknown_one_in = 50}, 1);
    EXPECT_EQ(check(history).kind, Kind::kLinearizable) << values;
    history.push_back(read({}, 1'000'000, 1'000'001));
    EXPECT_THAT(check(history).conflict, ElementsAre(::testing::_, 5000)) << values;
  }
}

}  // namespace
}  // namespace baton::history
