// The tables that the nodes run, compiled over symbolic integers.
#include "core/machine.h"
#include "proofs/any_row.h"
#include "spec/state.h"

namespace baton::core {

template Step<replica::Table, proofs::Int> step(Machine<replica::Table, proofs::Int>&,
                                                const EventOf<replica::Table, proofs::Int>&,
                                                const proofs::AnyRow&);
template Step<procedure::Table, proofs::Int> step(Machine<procedure::Table, proofs::Int>&,
                                                  const EventOf<procedure::Table, proofs::Int>&,
                                                  const proofs::AnyRow&);

}  // namespace baton::core
