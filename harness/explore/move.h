// One move of the concrete world, as a value and as a line of text.
#pragma once

#include <boost/container/static_vector.hpp>

#include "spec/services.h"

namespace baton::explore {

namespace mp11 = boost::mp11;
using Int = std::int64_t;

template <class Table>
using EventsOf = mp11::mp_rename<core::EventOf<Table>, core::List>;
using MoveTypes = mp11::mp_append<EventsOf<core::replica::Table>, EventsOf<core::procedure::Table>,
                                  spec::ServiceMoves<Int>>;

// A move's kind is its type's place in MoveTypes.
template <class T>
constexpr int kKind = mp11::mp_find<MoveTypes, T>::value;
constexpr int kKinds = mp11::mp_size<MoveTypes>::value;

const core::Shape& shape_of_kind(int kind);

struct Move {
  spec::Role role = spec::Role::kReplica;
  Int actor = 0;  // A replica's id or a metasrv's term.
  int kind = 0;
  boost::container::static_vector<Int, 24> values;  // In the order of its shape's fields.

  // As in "replica 2", or "log".
  std::string actor_text() const;
  // As in "DataEntry id=3". Fields that are 0 are left out.
  std::string event_text() const;
  std::string text() const { return actor_text() + " " + event_text(); }
  bool operator==(const Move&) const = default;
};

// From the words of Move::text().
Result<Move> parse_move(std::span<const std::string_view> words);
Result<Int> parse_number(std::string_view word, Int least, Int most);

}  // namespace baton::explore
