// A symbolic state of the world: any state at all or the first one, and the changes made since.
#pragma once

#include <map>

#include "proofs/symbolic.h"
#include "spec/state.h"

namespace baton::proofs {

// A struct of the spec, flattened.
struct Item {
  const spec::Shape* shape = nullptr;
  Tuple values;

  template <class T>
  static Item of(const T& object) {
    return {&spec::shape_of<T>(), spec::flatten<Int>(object)};
  }
  // One variable for each field.
  static Item unknown(const spec::Shape& shape, const std::string& name);
};

// What a lemma can range over, besides messages: the index of one of the state's families.
struct Index {
  Int id;
  operator const Int&() const { return id; }
};
struct AnyReplica : Index {
  using Family = spec::ReplicaHost<Int>;
  BATON_FIELDS(AnyReplica, id)
};
struct AnyTerm : Index {
  using Family = spec::MetasrvHost<Int>;
  BATON_FIELDS(AnyTerm, id)
};
struct AnyEntry : Index {
  using Family = spec::Entry<Int>;
  BATON_FIELDS(AnyEntry, id)
};
struct AnyEpoch : Index {
  using Family = spec::Tenure<Int>;
  BATON_FIELDS(AnyEpoch, id)
};

// The indices and messages that an obligation speaks of. The lemmas are assumed of exactly these.
class Mentions {
 public:
  void add(const spec::Shape& sort, const Tuple& values);
  std::vector<Tuple> of(const spec::Shape& sort) const;

 private:
  std::map<const spec::Shape*, std::vector<Tuple>> by_sort_;
};

class State {
 public:
  static State any();
  static State first();

  // From now on, each index and message that is looked up is added to `mentions`, unless that is null.
  void report_to(Mentions* mentions) { mentions_ = mentions; }

  const spec::Shared<Int>& shared() const { return shared_; }
  spec::Entry<Int> entry(const Int& id) const { return get<AnyEntry>(id); }
  spec::Tenure<Int> tenure(const Int& epoch) const { return get<AnyEpoch>(epoch); }
  spec::MetasrvHost<Int> metasrv(const Int& term) const { return get<AnyTerm>(term); }
  spec::ReplicaHost<Int> replica(const Int& id) const;
  Bool was_sent(const Item& message) const;
  const std::vector<Item>& newly_sent() const { return sent_; }

  spec::Shared<Int>& change_shared() { return shared_; }
  void set_entry(const Int& id, const spec::Entry<Int>& entry) { set(id, entry); }
  void set_tenure(const Int& epoch, const spec::Tenure<Int>& tenure) { set(epoch, tenure); }
  void set_metasrv(const Int& term, const spec::MetasrvHost<Int>& host) { set(term, host); }
  void set_replica(const Int& id, const spec::ReplicaHost<Int>& host) { set(id, host); }
  template <class Message>
  void send(const Message& message) {
    sent_.push_back(Item::of(message));
  }

 private:
  struct Change {
    const spec::Shape* family;
    Int index;
    std::size_t field;
    Int value;
  };

  template <class Sort, class T = typename Sort::Family>
  T get(const Int& index) const {
    if (mentions_ != nullptr) mentions_->add(spec::shape_of<Sort>(), {index});
    return spec::unflatten<T>(read(spec::shape_of<T>(), index));
  }
  template <class T>
  void set(const Int& index, const T& value) {
    write(index, Item::of(value));
  }
  Tuple read(const spec::Shape& family, const Int& index) const;
  void write(const Int& index, const Item& item);

  bool is_first_ = false;
  spec::Shared<Int> shared_;
  std::vector<Change> changes_;
  std::vector<Item> sent_;
  Mentions* mentions_ = nullptr;
};

}  // namespace baton::proofs
