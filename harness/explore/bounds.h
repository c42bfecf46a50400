// What makes a world small enough to search: its nodes, and a budget for each kind of move that could go on
// for ever. A move that no budget names is free, so a new row or event is explored as soon as it is written.
#pragma once

#include "harness/explore/world.h"

namespace baton::explore {

// Only a move that changes a state spends its budget. A budget of 0 rules the move out altogether.
struct Bounds {
  std::string name;
  int nodes = 3;
  // Where the search starts: in the first state (0); once replica 1 has opened the region (1); or once it has
  // then handed over to replica 2 and not heard of the rollback (2). What led there spends no budget.
  int start = 1;
  int procedures = 0;
  int faults = 0;
  int writes = 0;
  int checkpoints = 0;
  int leases = 0;
  int waits = 0;      // Times that a lease's length passes.
  int rounds = 0;     // In which a successor is found to lag.
  int stops = 0;      // Stop entries that land.
  int strays = 0;     // If 1, an idle metasrv may take any other replica for a stray.
  int followers = 0;  // If 1, a procedure may add or remove a follower.
  int objects = 0;    // If 1, an object may be uploaded.

  Int lease() const { return leases > 0 ? 10 : 0; }
  // Whether nothing here gives a procedure cause to wait for a timeout or a second replica on a node.
  bool is_calm() const { return start < 2 && procedures < 2 && faults + leases + strays + followers == 0; }
  // As in "nodes=3 procedures=2", without the budgets that are 0.
  std::string text() const;
  // One word of that text.
  Status set(std::string_view assignment);
};

// Between them these reach each row. The small ones come first.
const std::vector<Bounds>& standard_worlds();
Result<Bounds> find_world(std::string_view name);

// Applies the bounds to moves.
class Ledger {
 public:
  // Four bits for each budget, of which the highest stays clear.
  using Spent = std::uint32_t;

  explicit Ledger(const Bounds& bounds);

  void restrict(World& world, Spent spent) const;
  // What has been spent after the move, or nothing if it is out of bounds. `after` is the state after it.
  std::optional<Spent> charge(Spent spent, const Outcome& outcome, const State& after) const;
  // Whether `a` is at most `b`, in each budget.
  static bool within(Spent a, Spent b) { return (((b | kHighBits) - a) & kHighBits) == kHighBits; }

 private:
  static constexpr Spent kHighBits = 0x88888888;

  int nodes_in_play(Spent spent) const;

  int start_;
  Spent limit_ = 0;
  Spent fault_ = 0;
  std::array<std::vector<Spent>, spec::kTables.size()> row_costs_;
  std::array<Spent, kKinds> kind_costs_{};
  std::bitset<kKinds> ruled_out_;
};

}  // namespace baton::explore
