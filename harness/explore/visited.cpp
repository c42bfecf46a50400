#include "harness/explore/visited.h"

#include <algorithm>
#include <utility>

namespace baton::explore {

Pool::Id Visited::intern_part(const State& state, int part) {
  state.pack(part, scratch_);
  return parts_.intern(scratch_);
}

Pool::Id Visited::intern_messages(std::vector<MessageId>& messages) {
  std::ranges::sort(messages);
  return message_sets_.intern(messages);
}

bool Visited::is_covered(Node::Index chain, Ledger::Spent spent, Pool::Id set, Words messages) const {
  while (chain != Node::kNone) {
    const Node& other = nodes_[chain];
    if (by_cover_ ? Ledger::within(other.spent, spent) : other.spent == spent) {
      if (other.messages == set) return true;
      const Words theirs = message_sets_.at(other.messages);
      if (by_cover_ ? std::ranges::includes(theirs, messages) : std::ranges::equal(theirs, messages))
        return true;
    }
    chain = other.next;
  }
  return false;
}

bool Visited::is_covered_by_earlier(Node::Index index) const {
  const Node& node = nodes_[index];
  return is_covered(node.next, node.spent, node.messages, messages(node.messages));
}

void Visited::add(Node node, const std::vector<MessageId>* messages) {
  const std::uint32_t hash = hash_of(node.parts);
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = hash & mask;
  while (slots_[at].newest != Node::kNone &&
         (slots_[at].hash != hash || nodes_[slots_[at].newest].parts != node.parts)) {
    at = (at + 1) & mask;
  }
  node.next = slots_[at].newest;
  if (messages != nullptr) {
    if (is_covered(node.next, node.spent, Pool::kNone, *messages)) return;
    node.messages = message_sets_.intern(*messages);
  } else if (is_covered(node.next, node.spent, node.messages, message_sets_.at(node.messages))) {
    return;
  }
  slots_[at] = {hash, size()};
  nodes_.push_back(node);
  if (node.next == Node::kNone && ++slots_used_ * 2 > slots_.size()) grow();
}

void Visited::grow() {
  const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(slots_.size() * 2));
  const std::size_t mask = slots_.size() - 1;
  for (const Slot& slot : old) {
    if (slot.newest == Node::kNone) continue;
    std::size_t at = slot.hash & mask;
    while (slots_[at].newest != Node::kNone) at = (at + 1) & mask;
    slots_[at] = slot;
  }
}

std::size_t Visited::bytes() const {
  return nodes_.size() * sizeof(Node) + slots_.capacity() * sizeof(Slot) + parts_.bytes() +
         message_sets_.bytes();
}

}  // namespace baton::explore
