#include "proofs/state.h"

#include <algorithm>

namespace baton::proofs {

Item Item::unknown(const spec::Shape& shape, const std::string& name) {
  Item item{&shape, {}};
  for (const auto& field : shape.fields)
    item.values.push_back(unknown_int(std::string(name).append(".") + field));
  return item;
}

void Mentions::add(const spec::Shape& sort, const Tuple& values) {
  auto& known = by_sort_[&sort];
  const auto is_same = [&](const Tuple& other) {
    return std::ranges::equal(values, other, [](const Int& a, const Int& b) { return a.identical(b); });
  };
  if (std::ranges::none_of(known, is_same)) known.push_back(values);
}

std::vector<Tuple> Mentions::of(const spec::Shape& sort) const {
  const auto found = by_sort_.find(&sort);
  return found == by_sort_.end() ? std::vector<Tuple>{} : found->second;
}

State State::any() {
  using Shared = spec::Shared<Int>;
  State state;
  state.shared_ = spec::unflatten<Shared>(Item::unknown(spec::shape_of<Shared>(), "Shared").values);
  return state;
}

State State::first() {
  State state;
  state.is_first_ = true;
  state.shared_ = spec::first_shared(spec::larger<Int>(unknown_int("lease"), 0));
  return state;
}

spec::ReplicaHost<Int> State::replica(const Int& id) const {
  return is_first_ ? spec::first_replica(id, unknown_int("node", {id})) : get<AnyReplica>(id);
}

Bool State::was_sent(const Item& message) const {
  if (mentions_ != nullptr) mentions_->add(*message.shape, message.values);
  Bool sent = is_first_ ? Bool(false) : unknown_bool("sent." + message.shape->name, message.values);
  for (const Item& other : sent_) {
    if (other.shape != message.shape) continue;
    Bool equal(true);
    for (std::size_t i = 0; i < other.values.size(); ++i)
      equal = equal && other.values[i] == message.values[i];
    sent = sent || equal;
  }
  return sent;
}

Tuple State::read(const spec::Shape& family, const Int& index) const {
  Tuple values = is_first_ ? Tuple(family.fields.size()) : unknown_fields(family.name, family.fields, index);
  for (const Change& change : changes_) {
    if (change.family != &family) continue;
    values[change.field] = ite(index == change.index, change.value, values[change.field]);
  }
  return values;
}

// Only the fields that differ are recorded, so a lemma that reads none of them stays the same formula.
void State::write(const Int& index, const Item& item) {
  const Tuple old = read(*item.shape, index);
  for (std::size_t i = 0; i < old.size(); ++i) {
    if (!old[i].identical(item.values[i])) changes_.push_back({item.shape, index, i, item.values[i]});
  }
}

}  // namespace baton::proofs
