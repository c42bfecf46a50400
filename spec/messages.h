// What is in flight. A message is never taken back, so it can arrive at any later time, any number of
// times, or never. The same covers a process that crashes between two of a step's effects.
//
// An effect that already says all that its receiver needs travels as it is.
#pragma once

#include "spec/state.h"

namespace baton::spec {

template <class Int>
struct DataAppend {
  Int author{}, after{}, batch{};
  Int decided_on{};  // Ghost: what the author's engine held.
  BATON_FIELDS(DataAppend, author, after, batch, decided_on)
};

template <class Int>
struct CheckpointAppend {
  Int author{}, after{}, batch{};
  Snapshot<Int> body;
  BATON_FIELDS(CheckpointAppend, author, after, batch, body)
};

template <class Int>
struct StopAppend {
  Int author{};
  BATON_FIELDS(StopAppend, author)
};

template <class Int>
struct StoreWrite {
  Int term{};
  procedure::Record<Int> record;
  BATON_FIELDS(StoreWrite, term, record)
};

template <class Int>
struct LeaseGrant {
  Int replica{}, epoch{}, sent{}, duration{};
  BATON_FIELDS(LeaseGrant, replica, epoch, sent, duration)
};

// ---- Work that a replica has started, and whose end comes back to it as an event.

template <class Int>
struct Preparing {
  Int replica{};
  Snapshot<Int> body;
  BATON_FIELDS(Preparing, replica, body)
};

template <class Int>
struct Adopting {
  Int replica{}, checkpoint{};
  BATON_FIELDS(Adopting, replica, checkpoint)
};

template <class Int>
struct Listing {
  Int replica{}, checkpoint{};
  BATON_FIELDS(Listing, replica, checkpoint)
};

template <class Int>
struct Measuring {
  Int replica{}, version{};
  BATON_FIELDS(Measuring, replica, version)
};

template <class Int>
struct Tunnelling {
  Int replica{}, epoch{};
  BATON_FIELDS(Tunnelling, replica, epoch)
};

template <class Int>
struct AskingBarrier {
  Int replica{};
  BATON_FIELDS(AskingBarrier, replica)
};

}  // namespace baton::spec
