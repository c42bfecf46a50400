// Strong types over a value domain.
//
// `Int` is std::int64_t in a node. In the proof it is a symbolic integer whose comparisons fork the run,
// so code over these types may use only what is defined here.
#pragma once

#include <cstdint>

namespace baton::core {

template <class Tag, class Int>
struct Value {
  Int value{};

  friend bool operator==(const Value& a, const Value& b) { return a.value == b.value; }
  friend bool operator<(const Value& a, const Value& b) { return a.value < b.value; }
  friend bool operator>(const Value& a, const Value& b) { return b < a; }
  friend bool operator<=(const Value& a, const Value& b) { return !(b < a); }
  friend bool operator>=(const Value& a, const Value& b) { return !(a < b); }
  friend Value operator+(const Value& a, const Value& b) { return {a.value + b.value}; }
  friend Value operator+(const Value& a, std::int64_t b) { return {a.value + Int{b}}; }
  friend Value operator-(const Value& a, std::int64_t b) { return {a.value - Int{b}}; }
};

template <class Int>
using Epoch = Value<struct EpochTag, Int>;
// A position in one region's log. The first entry is 1.
template <class Int>
using EntryId = Value<struct EntryIdTag, Int>;
// Zero is no replica.
template <class Int>
using ReplicaId = Value<struct ReplicaIdTag, Int>;
// Zero is no datanode.
template <class Int>
using NodeId = Value<struct NodeIdTag, Int>;
// Of a record in the metadata store. Zero is a record that has never been written.
template <class Int>
using Version = Value<struct VersionTag, Int>;
// A span, or a reading of the process's own monotonic clock.
template <class Int>
using Micros = Value<struct MicrosTag, Int>;
template <class Int>
using Bytes = Value<struct BytesTag, Int>;

// An enumerator or a bool, held as an Int so that it can be symbolic.
template <class Enum, class Int>
struct Choice {
  Int value{};

  Choice& operator=(Enum choice) {
    value = Int{static_cast<std::int64_t>(choice)};
    return *this;
  }
  bool is(Enum choice) const { return value == Int{static_cast<std::int64_t>(choice)}; }
};

template <class Int>
using Flag = Choice<bool, Int>;

}  // namespace baton::core
