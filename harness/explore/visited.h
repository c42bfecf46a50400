// The states that a search has found, in the order in which it found them.
#pragma once

#include <deque>

#include "harness/explore/bounds.h"

namespace baton::explore {

struct Node {
  using Index = std::int32_t;
  static constexpr Index kNone = -1;

  std::array<Pool::Id, State::kParts> parts{};
  Pool::Id messages = 0;
  Ledger::Spent spent = 0;
  Index parent = kNone;
  std::uint32_t move = 0;  // A hash of the move from the parent.
  Index next = kNone;      // An older node with the same parts.
};

// A node covers another if their parts are the same, and it has sent each of the other's messages and spent
// no more. A message never has to arrive, so it can then make each move that the other can.
class Visited {
 public:
  // Unless `by_cover`, only an equal node stands for another. A search for dead ends needs that.
  explicit Visited(bool by_cover) : by_cover_(by_cover) {}

  Pool::Id intern_part(const State& state, int part);
  Words part(Pool::Id id) const { return parts_.at(id); }
  // Sorts its argument.
  Pool::Id intern_messages(std::vector<MessageId>& messages);
  Words messages(Pool::Id id) const { return message_sets_.at(id); }

  // Adds the node unless one covers it. `messages`, if given, is sorted and replaces node.messages.
  void add(Node node, const std::vector<MessageId>* messages = nullptr);
  bool is_covered_by_earlier(Node::Index index) const;

  Node& operator[](Node::Index index) { return nodes_[index]; }
  Node::Index size() const { return static_cast<Node::Index>(nodes_.size()); }
  // All that it has allocated.
  std::size_t bytes() const;

 private:
  struct Slot {
    std::uint32_t hash = 0;
    Node::Index newest = Node::kNone;
  };

  bool is_covered(Node::Index chain, Ledger::Spent spent, Pool::Id set, Words messages) const;
  void grow();

  bool by_cover_;
  std::deque<Node> nodes_;
  std::vector<Slot> slots_{16};  // Open addressing by the parts, at most half full.
  std::size_t slots_used_ = 0;
  Pool parts_;
  Pool message_sets_;
  std::vector<std::int32_t> scratch_;
};

}  // namespace baton::explore
