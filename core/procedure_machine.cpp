// The procedure table as the nodes run it.
#include "core/machine.h"
#include "core/procedure/table.h"

namespace baton::core {

template Step<procedure::Table> step(Machine<procedure::Table>&, const EventOf<procedure::Table>&,
                                     const AsWritten&);

}  // namespace baton::core
