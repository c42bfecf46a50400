// The tables that the nodes run, compiled so that guards and actions can be left out.
#include "core/machine.h"
#include "spec/state.h"

namespace baton::core {

template Step<replica::Table> step(Machine<replica::Table>&, const EventOf<replica::Table>&,
                                   const spec::Edit&);
template Step<procedure::Table> step(Machine<procedure::Table>&, const EventOf<procedure::Table>&,
                                     const spec::Edit&);

}  // namespace baton::core
